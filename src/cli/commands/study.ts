import { availableParallelism } from "node:os";
import type { Command } from "commander";
import type { Executor } from "../../jobs/executor.js";
import { type Provenance, stamp } from "../../provenance.js";
import type { StudyOptions, StudyResult } from "../../studies/study.js";
import { addJobOptions, type JobFlags } from "../job-options.js";
import { examples, integer } from "../options.js";
import { printResult, warn } from "../output.js";
import { progressBar } from "../progress.js";
import { describeBackup } from "../studies/backup.js";
import { describeEgress } from "../studies/egress.js";
import { describeObgp } from "../studies/obgp.js";
import { describeOsnIx } from "../studies/osn-ix.js";

const STUDIES = { "osn-ix": describeOsnIx, obgp: describeObgp, egress: describeEgress, backup: describeBackup };
/** The CSV files of each, besides `rows`. */
const TABLES: Record<string, string[]> = {
  obgp: ["improvement", "holding-time", "convergence", "convergence-under-load", "choices"],
  "osn-ix": ["claims", "networks"],
  egress: ["egress-count", "optimum"],
  backup: ["reach"],
  sweep: ["flows", "runs"],
};
const MAX_REPLICATIONS = 1000;

type StudyFlags = StudyOptions & JobFlags;

interface Presentation {
  title: string;
  describe?(result: StudyResult): string;
  /** Puts something between the study and the place where its jobs run. */
  wrap?(executor: Executor): Executor;
  /** What the work adds to the result's provenance, by the time that it ends. */
  provenance?: Partial<Provenance>;
}

async function executorFor(queue: string | undefined, workers = availableParallelism()): Promise<Executor> {
  if (queue === undefined) return (await import("../../jobs/executor.js")).threadExecutor(workers);
  return (await import("../../jobs/queue/submit.js")).queueExecutor(queue, warn);
}

export async function runStudyCommand(
  name: string,
  flags: StudyFlags,
  { title, describe, wrap, provenance = {} }: Presentation = { title: `Study: ${name}` },
): Promise<void> {
  const { runStudy } = await import("../../jobs/runner.js");
  const { loadStudy } = await import("../../jobs/catalog.js");
  const { findingsText } = await import("../../report/study/text.js");
  const { folderSaver } = await import("../../report/folder.js");
  const { workers, queue, out, json, ...options } = flags;
  const draw = async (result: StudyResult) => (await import("../../report/study/report.js")).studyReport(title, result);
  const save = folderSaver(out, draw, ["rows", ...(TABLES[name] ?? [])], warn);
  const executor = await executorFor(queue, workers);
  const bar = progressBar(name);
  const hooks = { executor: wrap?.(executor) ?? executor, warn, onProgress: bar.update };
  const result = await runStudy(name, await loadStudy(name), options, hooks).finally(bar.clear);
  await printResult(stamp(result, provenance), json, describe ?? findingsText, save);
}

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
    addJobOptions(command).action((flags: StudyFlags) => runStudyCommand(name, flags));
  }
}
