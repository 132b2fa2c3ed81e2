// `sweep`, for the library.
import { basename } from "node:path";
import { z } from "zod";
import { integer } from "../document/fields.js";
import { checkThreads } from "../engine/package-files.js";
import { readText } from "../formats/input.js";
import { keepingWarnings, withLedger } from "../formats/ledger.js";
import { callerExecutor, threadExecutor } from "../jobs/executor.js";
import { runStudy } from "../jobs/runner.js";
import { checkAxis } from "../jobs/sweep/grid.js";
import { firstSeed, study } from "../jobs/sweep/study.js";
import { stamp } from "../provenance.js";
import { folderSaver } from "../report/folder.js";
import { emitWarning, type RunOptions } from "../scenario/run.js";
import type { Study, StudyResult } from "../studies/study.js";
import { COMMON_OPTIONS, checked, checkKeys, settingsOf } from "./arguments.js";

export interface SweepOptions
  extends Pick<RunOptions, "workers" | "seed" | "set" | "allowCode" | "out" | "onProgress" | "onWarning"> {
  /** The values to try for each key, such as `{ "traffic.background.load": [0.2, 0.5] }`. */
  vary?: Record<string, readonly unknown[]>;
  /** The runs behind each row: 3 unless given. `seed` is that of the first. */
  seeds?: number;
}

const grid = z.looseObject({
  vary: z.record(z.string(), z.array(z.unknown()).min(1)).default({}),
  seeds: integer(1, 2 ** 32).default(3),
  seed: integer(0, 2 ** 32 - 1).optional(),
  workers: integer(1, 1024).default(1),
});

/** Runs a scenario over a grid of settings and seeds, as the command does. It keeps no checkpoint. */
export function sweep(source: string | object, options: SweepOptions = {}): Promise<StudyResult> {
  return withLedger(async () => {
    checkKeys("sweep", options, [...COMMON_OPTIONS, "vary", "seeds", "seed"]);
    const { set = {}, allowCode, onProgress, onWarning = emitWarning } = options;
    const warn = keepingWarnings(onWarning);
    const { vary, seeds, seed, workers } = checked("sweep", grid, options);
    checkThreads(workers);
    const axes = Object.entries(vary).map(([key, values]) => checkAxis({ key, values }, `vary ${key}`));
    const [scenario, text] =
      typeof source === "string" ? [source, await readText(source, warn)] : ["scenario", JSON.stringify(source)];
    const given = { scenario, text, axes, set, seeds, allowCode };
    const draw = async (result: StudyResult) =>
      (await import("../report/study/report.js")).studyReport(`Sweep: ${basename(scenario)}`, result);
    const save = folderSaver(options.out, draw, ["rows", "flows", "runs"], warn);
    const executor = workers > 1 ? threadExecutor(workers) : callerExecutor(study as Study);
    const settings = { ...given, seed: seed ?? (await firstSeed(given)) };
    const result = await runStudy("sweep", study as Study, settings, { executor, warn, onProgress });
    await save(stamp(result, { seed: settings.seed, settings: settingsOf(source, options) }));
    return result;
  });
}
