import type { Command } from "commander";
import { reserveOutput } from "../../formats/output.js";
import { interruptible } from "../interrupt.js";
import { examples, integer } from "../options.js";
import { printResult, warn } from "../output.js";

interface ForwardFlags {
  routes: string;
  out: string;
  mtu: number;
  repairChecksums?: boolean;
  json?: boolean;
}

async function forward(capture: string, flags: ForwardFlags): Promise<void> {
  const { forwardCapture } = await import("../../scenario/forward.js");
  const { describePackets } = await import("../../scenario/summary.js");
  reserveOutput(flags.out);
  const result = await interruptible((signal) => forwardCapture(capture, { ...flags, signal, warn }));
  await printResult(result, flags.json, () => `${result.partial ? "Partial result\n" : ""}${describePackets(result)}`);
}

export function register(program: Command): void {
  program
    .command("forward")
    .description("pass a capture through one router, and write what it forwards")
    .argument("<capture>", "a pcap or pcapng file")
    .requiredOption("--routes <file>", "a route file")
    .requiredOption("--out <file>", "the pcapng file to write")
    .option("--mtu <bytes>", "the longest IP packet that may leave", integer(68, 65_000), 9216)
    .option("--repair-checksums", "repair IPv4 header checksums first, for a capture made with offloading")
    .option("--json", "print the result as JSON")
    .addHelpText("after", examples("forward trace.pcap --routes routes.txt --out forwarded.pcapng"))
    .action(forward);
}
