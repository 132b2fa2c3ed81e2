import { type Command, Option } from "commander";
import type { ForwardBenchOptions } from "../../measure/speed/forward.js";
import type { NetworkBenchOptions } from "../../measure/speed/network.js";
import type { StarBenchOptions } from "../../measure/speed/star.js";
import { examples, frameSize, integer, positive } from "../options.js";
import { print, printResult, warn } from "../output.js";

type Flags<T> = T & { json?: boolean };

async function forward(flags: Flags<ForwardBenchOptions>): Promise<void> {
  const { benchForward } = await import("../../measure/speed/forward.js");
  const { describeForwardSpeed } = await import("../../report/speed.js");
  await printResult(await benchForward(flags, warn), flags.json, describeForwardSpeed);
}

async function star(flags: Flags<StarBenchOptions>): Promise<void> {
  const { benchStar } = await import("../../measure/speed/star.js");
  const { describeStarSpeed } = await import("../../report/speed.js");
  await printResult(await benchStar(flags, warn), flags.json, describeStarSpeed);
}

async function network(flags: Flags<NetworkBenchOptions> & { printScenario?: boolean }): Promise<void> {
  if (flags.printScenario) {
    const { fatTree } = await import("../../measure/speed/fat-tree.js");
    await print(`${JSON.stringify({ ...fatTree(flags), duration: "1ms" })}\n`);
    return;
  }
  const { benchNetwork } = await import("../../measure/speed/network.js");
  const { describeNetworkSpeed } = await import("../../report/speed.js");
  await printResult(await benchNetwork(flags, warn), flags.json, describeNetworkSpeed);
}

function withTiming(command: Command): Command {
  return command
    .option("--workers <n>", "threads to run on", integer(1, 64), 1)
    .option("--seconds <s>", "how long to measure", positive(3600), 2)
    .option("--profile", "show the cost of each stage")
    .option("--json", "print the result as JSON");
}

export function register(program: Command): void {
  const bench = program
    .command("bench")
    .description("measure how fast the engine runs on this machine")
    .addHelpText("after", examples("bench forward", "bench network", "bench star --workers 2"));
  const forwarding = bench
    .command("forward")
    .description("generate, forward and receive frames as fast as possible")
    .addOption(
      new Option("--pipeline <name>", "what forwards").choices(["ipv4", "ipv6", "mpls", "pbb-te"]).default("ipv4"),
    )
    .option("--routes <file>", "a route file (default: a generated table of the Internet's size)")
    .option("--entries <n>", "labels or ESPs in the table", integer(1, 4_000_000), 100_000)
    .option("--flows <n>", "distinct destinations, labels or ESPs in the traffic", integer(1, 16_000_000), 1_000_000)
    .option("--frame <bytes>", "frame size with the FCS, or imix", frameSize, 64);
  withTiming(forwarding)
    .addHelpText("after", examples("bench forward --pipeline mpls --frame imix --profile"))
    .action(forward);
  const routing = bench
    .command("network")
    .description("route traffic among the hosts of a fat tree")
    .option("--k <n>", "ports of each router, an even number; the tree has k^3/4 hosts", integer(2, 32), 8)
    .option("--load <l>", "what each host offers, of its link's 100 Gb/s", positive(1), 0.9)
    .option("--frame <bytes>", "frame size with the FCS, or imix", frameSize, 1500)
    .option("--flows <n>", "five-tuples of each host", integer(1, 65_536), 256)
    .option("--print-scenario", "print the tree as a scenario for `slotplane run`, and measure nothing");
  withTiming(routing).addHelpText("after", examples("bench network --k 16 --load 0.2 --workers 2")).action(network);
  const switching = bench
    .command("star")
    .description("switch uniform traffic across a photonic star")
    .option("--edges <n>", "edges of the star", integer(2), 64)
    .option("--cores <n>", "cores of the star", integer(1), 2)
    .option("--scheduler <name>", "the cores' scheduler", "islip")
    .option("--load <l>", "offered load, of an edge's raw capacity", positive(), 0.7)
    .option("--frame <bytes>", "frame size with the FCS, or imix", frameSize, "imix");
  withTiming(switching).addHelpText("after", examples("bench star --edges 256 --workers 2")).action(star);
}
