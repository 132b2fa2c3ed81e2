import type { Command } from "commander";
import { interruptible } from "../interrupt.js";
import { ALLOW_CODE, examples, integer, repeated } from "../options.js";
import { printResult, warn } from "../output.js";
import { progressBar } from "../progress.js";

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
  allowCode?: boolean;
  json?: boolean;
}

async function run(file: string, flags: RunFlags): Promise<void> {
  const [{ parseSetting }, { runToSave }, { showNodes }, { describeRun }, { liveObserver }] = await Promise.all([
    import("../../document/settings.js"),
    import("../../report/run/run.js"),
    import("../../scenario/show.js"),
    import("../../scenario/summary.js"),
    import("../live.js"),
  ]);
  const { workers, cpus, seed, out, repairChecksums } = flags;
  const set = Object.fromEntries((flags.set ?? []).map(parseSetting));
  const traced = (flags.trace ?? flags.traceFlow) !== undefined;
  const trace = traced ? { count: flags.trace ?? 10, flow: flags.traceFlow } : undefined;
  const observers = [showNodes(flags.show ?? []), liveObserver(flags.metrics)];
  const bar = progressBar("Running");
  const options = {
    workers,
    cpus,
    allowCode: flags.allowCode,
    seed,
    set,
    out,
    onProgress: bar.update,
    onSetupProgress: bar.updateStage,
    onWarning: warn,
  };
  const { result, save } = await interruptible((signal) =>
    runToSave(file, { ...options, signal }, { repairChecksums, trace, observers }),
  ).finally(bar.clear);
  await printResult(result, flags.json, describeRun, save);
}

export function register(program: Command): void {
  program
    .command("run")
    .description("run a scenario")
    .argument("<scenario>", "a YAML or JSON file")
    .option("--workers <n>", "threads to run on", integer(1), 1)
    .option("--seed <s>", "replace the scenario's seed", integer(0))
    .option("--set <a.b=v>", "replace a value of the scenario; may be repeated", repeated)
    .option("--out <dir>", "write result.json, report.html, CSV files and the captures there")
    .option("--trace <n>", "show what each stage did to the first n packets", integer(1, 100_000))
    .option("--trace-flow <name>", "trace only this flow; 10 packets unless --trace is given")
    .option("--repair-checksums", "repair the IPv4 checksums of replayed packets")
    .option(
      "--show <node>",
      "print a node's neighbors, database, FIBs, labels and BGP routes at the end; may be repeated",
      repeated,
    )
    .option("--metrics <[address:]port>", "serve Prometheus counters, on loopback unless an address is given")
    .option("--cpus <list>", "pin the workers to these CPUs, such as 2,3", (list) => list.split(",").map(integer(0)))
    .option("--allow-code", ALLOW_CODE)
    .option("--json", "print the result as JSON")
    .addHelpText("after", examples("run examples/star.yaml --set traffic.background.load=0.5 --out results"))
    .action(run);
}
