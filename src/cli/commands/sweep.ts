import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import type { Command } from "commander";
import type { SweepOptions } from "../../jobs/sweep/study.js";
import type { OtherBuild, Provenance } from "../../provenance.js";
import { addJobOptions, type JobFlags } from "../job-options.js";
import { ALLOW_CODE, examples, integer, repeated } from "../options.js";
import { tell, warn } from "../output.js";
import { runStudyCommand } from "./study.js";

interface SweepFlags extends JobFlags {
  vary?: string[];
  set?: string[];
  seeds: number;
  seed?: number;
  checkpoint?: string;
  restart?: boolean;
  allowCode?: boolean;
}

async function sweep(scenario: string, flags: SweepFlags): Promise<void> {
  const { parseSetting } = await import("../../document/settings.js");
  const { readText } = await import("../../formats/input.js");
  const { checkpointed } = await import("../../jobs/checkpoint.js");
  const { parseAxis } = await import("../../jobs/sweep/grid.js");
  const { describeSweep } = await import("../../report/study/sweep-text.js");
  const { firstSeed } = await import("../../jobs/sweep/study.js");
  const { vary = [], set: settings = [], checkpoint, restart, ...rest } = flags;
  const axes = vary.map(parseAxis);
  const set = Object.fromEntries(settings.map(parseSetting));
  const { SWITCH } = await import("../../jobs/sweep/switch.js");
  const ofSwitch = scenario === SWITCH && !existsSync(scenario);
  const text = ofSwitch ? SWITCH : await readText(scenario, warn);
  const seed = flags.seed ?? (await firstSeed({ scenario, text, axes, set }));
  const options: SweepOptions & JobFlags = { ...rest, scenario, text, axes, set, seed };
  const path = checkpoint ?? (flags.out === undefined ? undefined : join(flags.out, "checkpoint.msgpack"));
  const provenance: Partial<Provenance> = {};
  const onResume = (runs: number, otherBuilds: OtherBuild[]): void => {
    tell(`Resuming: the checkpoint has ${runs} finished runs.`);
    if (otherBuilds.length > 0) provenance.otherBuilds = otherBuilds;
  };
  await runStudyCommand("sweep", options, {
    title: `Sweep: ${basename(scenario)}`,
    describe: describeSweep,
    provenance,
    wrap: (executor) => checkpointed(executor, { path, restart, warn, onResume }),
  });
}

export function register(program: Command): void {
  const command = program
    .command("sweep")
    .description("run a scenario over a grid of settings and seeds")
    .argument("<scenario>", "a YAML or JSON file, or switch for the flags of that command")
    .option(
      "--vary <a.b=v1,v2>",
      "a value of the scenario, and what to try for it, as a list or FIRST:LAST:STEP; may be repeated",
      repeated,
    )
    .option("--set <a.b=v>", "replace a value in every run; may be repeated", repeated)
    .option("--seeds <count>", "runs behind each row", integer(1), 3)
    .option("--seed <number>", "the first seed (default: the scenario's)", integer(0))
    .option("--checkpoint <file>", "where finished runs are kept (default: in --out, or else in the user's cache)")
    .option("--allow-code", ALLOW_CODE)
    .option("--restart", "discard the checkpoint, and start again");
  addJobOptions(command)
    .addHelpText("after", examples("sweep examples/star.yaml --vary traffic.background.load=0.2,0.5,0.8 --out results"))
    .action(sweep);
}
