import { type Command, InvalidArgumentError } from "commander";
import type { Rfc2544Options } from "../../library/rfc2544.js";
import { ALLOW_CODE, examples, frameSize, integer, positive, repeated } from "../options.js";
import { printResult, tell, warn } from "../output.js";
import { progressBar } from "../progress.js";

function gateways(text: string): string[] {
  const addresses = text.split(",");
  if (addresses.length === 2 && addresses.every((each) => each.includes("/"))) return addresses;
  throw new InvalidArgumentError("Give two addresses with their lengths, like 10.1.0.1/24,10.2.0.1/24.");
}

interface Rfc2544Flags extends Omit<Rfc2544Options, "set"> {
  require?: string;
  set?: string[];
  json?: boolean;
}

async function rfc2544(file: string, farPort: string | undefined, flags: Rfc2544Flags): Promise<void> {
  const { parseSetting } = await import("../../document/settings.js");
  const { parseRequirement } = await import("../../measure/rfc2544/requirement.js");
  const { testToSave } = await import("../../library/rfc2544.js");
  const { describeRfc2544 } = await import("../../report/rfc2544/text.js");
  const shortfallsOf = flags.require === undefined ? () => [] : parseRequirement(flags.require);
  const set = Object.fromEntries((flags.set ?? []).map(parseSetting));
  const bar = progressBar("Testing");
  const options = { ...flags, set, onWarning: warn, onProgress: bar.update };
  const subject = farPort === undefined ? file : [file, farPort];
  const { result, save } = await testToSave(subject, options, (name) => `--${name}`).finally(bar.clear);
  const shortfalls = shortfallsOf(result.results);
  if (shortfalls.length > 0) process.exitCode = 1;
  await printResult(result, flags.json, describeRfc2544, save);
  for (const shortfall of shortfalls) tell(`slotplane: ${shortfall}`);
}

export function register(program: Command): void {
  program
    .command("rfc2544")
    .description("measure the throughput, latency, loss and bursts of a real device or an emulated network")
    .argument("<scenario>", "a YAML or JSON file, whose generators are the test streams; or the port to send on")
    .argument("[port]", "the port to receive on; each port is an interface or a memif socket")
    .option("--frames <sizes>", "frame sizes (default: 64,128,256,512,1024,1280,1518,imix)", (text) =>
      text.split(",").map(frameSize),
    )
    .option("--from <host>", "test from this host, in place of the scenario's traffic")
    .option("--to <host>", "test to this host")
    .option("--resolution <percent>", "of the search (default: 0.1, or 1 for a real device)", positive(10))
    .option(
      "--trial <time>",
      "the length of a trial (default: long enough to fill the buffers, or 1s for a real device)",
    )
    .option("--require <least>", "exit with 1 if the throughput with no loss is below this: 90%, 8Gbps or 1Mpps")
    .option("--rate <rate>", "the line rate of two ports (default: the interface's speed, or 10Gbps)")
    .option("--gateways <a,b>", "a router's addresses on the two ports, such as 10.1.0.1/24,10.2.0.1/24", gateways)
    .option("--xdp", "reach two interfaces by AF_XDP")
    .option("--server", "be the server of two memif sockets, and not their client")
    .option("--workers <n>", "threads to run on", integer(1), 1)
    .option("--set <a.b=v>", "replace a value of the scenario; may be repeated", repeated)
    .option("--out <dir>", "write result.json, report.html and CSV files there")
    .option("--allow-code", ALLOW_CODE)
    .option("--json", "print the result as JSON")
    .addHelpText(
      "after",
      examples("rfc2544 examples/line-rate.yaml --frames 64,1518", "rfc2544 eth1 eth2 --require 90%"),
    )
    .action(rfc2544);
}
