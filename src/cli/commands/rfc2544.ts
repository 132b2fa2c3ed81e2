import type { Command } from "commander";
import { examples, frameSize, integer, positive, repeated } from "../options.js";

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
    .action(async (scenario, flags) => (await import("../run-rfc2544.js")).rfc2544Command(scenario, flags));
}
