import { parseSetting } from "../document/settings.js";
import { runAndReport } from "../report/run/run.js";
import { showNodes } from "../scenario/show.js";
import { describeRun } from "../scenario/summary.js";
import { interruptible } from "./interrupt.js";
import { liveObserver } from "./live.js";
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
  show?: string[];
  metrics?: string;
  cpus?: number[];
  json?: boolean;
}

export async function runCommand(file: string, flags: RunFlags): Promise<void> {
  const { workers, cpus, seed, out, repairChecksums } = flags;
  const set = Object.fromEntries((flags.set ?? []).map(parseSetting));
  const traced = (flags.trace ?? flags.traceFlow) !== undefined;
  const trace = traced ? { count: flags.trace ?? 10, flow: flags.traceFlow } : undefined;
  const observers = [showNodes(flags.show ?? []), liveObserver(flags.metrics)];
  const bar = progressBar("Running");
  const options = {
    workers,
    cpus,
    seed,
    set,
    out,
    onProgress: bar.update,
    onSetupProgress: bar.updateStage,
    onWarning: warn,
  };
  const result = await interruptible((signal) =>
    runAndReport(file, { ...options, signal }, { repairChecksums, trace, observers }),
  ).finally(bar.clear);
  printResult(result, flags.json, describeRun);
}
