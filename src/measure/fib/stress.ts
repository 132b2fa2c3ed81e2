// `fib stress`: how fast a table runs, how much memory it takes, and whether every answer is right.
import type { Warn } from "../../errors.js";
import { makeFolder } from "../../formats/output.js";
import { Rig } from "../stress/rig.js";
import { millisecondsOf } from "../stress/timing.js";
import { readFibInputs } from "./inputs.js";
import type { FamilyResult, FibStressOptions, FibStressResult } from "./options.js";
import { routerTarget } from "./router-target.js";
import { fibTarget } from "./target.js";
import { Trial } from "./trial.js";
import type { Workload } from "./workload.js";

/** The exhaustive check takes about as long as this many of the other steps. */
const EXHAUSTIVE_STEPS = 10;

export async function stressFib(
  options: FibStressOptions,
  warn: Warn,
  onProgress: (fraction: number) => void,
): Promise<FibStressResult> {
  const milliseconds = millisecondsOf("--duration", options.duration);
  const { source: table, readSeconds, workloads, patterns, captured } = await readFibInputs(options, warn);
  if (options.saveKeys !== undefined) makeFolder(options.saveKeys);

  const steps = workloads.length * (patterns.length + 2) + (options.exhaustive ? EXHAUSTIVE_STEPS : 0);
  let done = 0;
  const rig = new Rig(options.workers, options.seed);
  const test = async (workload: Workload): Promise<FamilyResult> => {
    const target = options.mode === "fib" ? fibTarget(rig, workload) : routerTarget(rig, workload, options);
    const trial = new Trial(rig, workload, target, options);
    onProgress(++done / steps);
    for (const pattern of patterns) {
      await trial.measurePattern(pattern, trial.keysOf(pattern), milliseconds);
      onProgress(++done / steps);
    }
    if (captured?.[workload.version].length)
      await trial.measurePattern("capture", captured[workload.version], milliseconds);
    if (workload.updates.length > 0) await trial.measureChurn(options.churnRate, milliseconds);
    onProgress(++done / steps);
    if (options.exhaustive && workload.version === 4) {
      trial.checkEveryAddress((fraction) => onProgress((done + fraction * EXHAUSTIVE_STEPS) / steps));
      done += EXHAUSTIVE_STEPS;
    }
    return trial.result;
  };
  const families: FamilyResult[] = [];
  await rig.run(async () => {
    for (const workload of workloads) families.push(await test(workload));
  });
  const { mode, churn, workers } = options;
  const ok = families.every(({ mismatches }) => mismatches.length === 0);
  return { version: 1, ok, table, mode, churn, workers, readSeconds, families };
}
