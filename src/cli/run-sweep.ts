import { basename, join } from "node:path";
import { parseSetting } from "../document/settings.js";
import { checkpointed } from "../jobs/checkpoint.js";
import { parseAxis } from "../jobs/sweep/grid.js";
import type { SweepOptions } from "../jobs/sweep/study.js";
import { describeSweep } from "../report/study/sweep-text.js";
import { loadScenario } from "../scenario/load.js";
import type { JobFlags } from "./job-options.js";
import { warn } from "./output.js";
import { runStudyCommand } from "./run-study.js";

interface SweepFlags extends JobFlags {
  vary?: string[];
  set?: string[];
  seeds: number;
  seed?: number;
  checkpoint?: string;
  restart?: boolean;
}

export async function sweepCommand(scenario: string, flags: SweepFlags): Promise<void> {
  const { vary = [], set: settings = [], checkpoint, restart, ...rest } = flags;
  const axes = vary.map(parseAxis);
  const set = Object.fromEntries(settings.map(parseSetting));
  const firstPoint = { ...set, ...Object.fromEntries(axes.map(({ key, values }) => [key, values[0]])) };
  const seed = flags.seed ?? (await loadScenario(scenario, { set: firstPoint, warn: () => {} })).scenario.seed;
  const options: SweepOptions & JobFlags = { ...rest, scenario, axes, set, seed };
  const path = checkpoint ?? (flags.out === undefined ? undefined : join(flags.out, "checkpoint.msgpack"));
  const onResume = (runs: number): void => console.error(`Resuming: the checkpoint has ${runs} finished runs.`);
  await runStudyCommand("sweep", options, {
    title: `Sweep: ${basename(scenario)}`,
    describe: describeSweep,
    wrap: (executor) => checkpointed(executor, { path, restart, warn, onResume }),
  });
}
