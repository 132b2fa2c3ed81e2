import { basename } from "node:path";
import type { Command } from "commander";
import { InputError } from "../../errors.js";
import type { Rfc2544Result } from "../../measure/rfc2544/procedures.js";
import { examples, frameSize, integer, positive, repeated } from "../options.js";
import { printResult, warn } from "../output.js";
import { progressBar } from "../progress.js";

const LONGEST_TRIAL = 3600e9;

interface Rfc2544Flags {
  frames?: (number | "imix")[];
  from?: string;
  to?: string;
  resolution: number;
  trial?: string;
  workers: number;
  set?: string[];
  out?: string;
  json?: boolean;
}

async function rfc2544(file: string, flags: Rfc2544Flags): Promise<void> {
  const { parseSetting } = await import("../../document/settings.js");
  const { parseTime } = await import("../../formats/units.js");
  const { runRfc2544, STANDARD_FRAMES } = await import("../../measure/rfc2544/procedures.js");
  const { describeRfc2544 } = await import("../../report/rfc2544/text.js");
  const { reportFolder } = await import("../report-folder.js");
  const { frames = STANDARD_FRAMES, from, to, workers } = flags;
  const trial = flags.trial === undefined ? undefined : parseTime(flags.trial);
  if (trial !== undefined && (trial < 1e3 || trial > LONGEST_TRIAL))
    throw new InputError("--trial must be from 1us to 1h");
  const set = Object.fromEntries((flags.set ?? []).map(parseSetting));
  const save = reportFolder<Rfc2544Result>(flags.out, async () => {
    const { rfc2544Report } = await import("../../report/rfc2544/report.js");
    return (result) => rfc2544Report(basename(file), result);
  }, ["frames", "loss"]);
  const bar = progressBar("Testing");
  const options = {
    frames,
    from,
    to,
    workers,
    trial,
    set,
    resolution: flags.resolution / 100,
    warn,
    onProgress: bar.update,
  };
  const result = await runRfc2544(file, options).finally(bar.clear);
  await printResult(result, flags.json, describeRfc2544, save);
}

export function register(program: Command): void {
  program
    .command("rfc2544")
    .description("measure an emulated network's throughput, latency, loss and back-to-back bursts")
    .argument("<scenario>", "a YAML or JSON file; its generators are the test streams")
    .option("--frames <sizes>", "frame sizes (default: 64,128,256,512,1024,1280,1518,imix)", (text) =>
      text.split(",").map(frameSize),
    )
    .option("--from <host>", "test from this host, in place of the scenario's traffic")
    .option("--to <host>", "test to this host")
    .option("--resolution <percent>", "of the search, in percent of the line rate", positive(10), 0.1)
    .option("--trial <time>", "the length of a trial (default: long enough to fill the buffers)")
    .option("--workers <n>", "threads to run on", integer(1), 1)
    .option("--set <a.b=v>", "replace a value of the scenario; may be repeated", repeated)
    .option("--out <dir>", "write result.json, report.html and CSV files there")
    .option("--json", "print the result as JSON")
    .addHelpText("after", examples("rfc2544 examples/line-rate.yaml --frames 64,1518"))
    .action(rfc2544);
}
