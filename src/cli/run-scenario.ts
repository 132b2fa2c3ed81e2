import { describeRun } from "../report/summary.js";
import { parseSetting } from "../scenario/load.js";
import { runWithHooks } from "../scenario/run.js";
import { interruptible } from "./interrupt.js";
import { printResult, warn } from "./output.js";
import { progressBar } from "./progress.js";

interface RunFlags {
  workers: number;
  seed?: number;
  set?: string[];
  out?: string;
  trace?: number;
  traceFlow?: string;
  repairChecksums?: boolean;
  json?: boolean;
}

export async function runCommand(file: string, flags: RunFlags): Promise<void> {
  const { workers, seed, out, repairChecksums } = flags;
  const set = Object.fromEntries((flags.set ?? []).map(parseSetting));
  const traced = (flags.trace ?? flags.traceFlow) !== undefined;
  const trace = traced ? { count: flags.trace ?? 10, flow: flags.traceFlow } : undefined;
  const bar = progressBar("Running");
  const options = { workers, seed, set, out, onProgress: bar.update, onWarning: warn };
  const result = await interruptible((signal) =>
    runWithHooks(file, { ...options, signal }, { repairChecksums, trace }),
  ).finally(bar.clear);
  printResult(result, flags.json, describeRun);
}
