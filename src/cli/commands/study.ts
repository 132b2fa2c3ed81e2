import type { Command } from "commander";
import { addJobOptions } from "../job-options.js";
import { examples, integer } from "../options.js";
import type { StudyFlags } from "../run-study.js";
import { describeBackup } from "../studies/backup.js";
import { describeEgress } from "../studies/egress.js";
import { describeObgp } from "../studies/obgp.js";
import { describeOsnIx } from "../studies/osn-ix.js";

const STUDIES = { "osn-ix": describeOsnIx, obgp: describeObgp, egress: describeEgress, backup: describeBackup };
const MAX_REPLICATIONS = 1000;

export function register(program: Command): void {
  const parent = program
    .command("study")
    .description("repeat a paper's experiment")
    .addHelpText("after", examples("study obgp --out results", "study egress --help"));
  for (const [name, describe] of Object.entries(STUDIES)) {
    const command = parent.command(name);
    describe(command);
    command
      .option("--full", "run at the paper's scale")
      .option("--replications <count>", "independent runs behind each row", integer(1, MAX_REPLICATIONS))
      .option("--seed <number>", "seed of the random streams", integer(0, 2 ** 32 - 1), 1);
    addJobOptions(command).action(async (flags: StudyFlags) =>
      (await import("../run-study.js")).runStudyCommand(name, flags),
    );
  }
}
