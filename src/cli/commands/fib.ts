import { type Command, InvalidArgumentError, Option } from "commander";
import type { FibStressOptions } from "../../measure/fib/options.js";
import type { ClassMix } from "../../measure/fib/router-target.js";
import { examples, integer } from "../options.js";
import { warn } from "../output.js";
import { addStressOptions } from "../stress-options.js";
import type { StressFlags } from "../stress-run.js";

const ROUTES_HELP = "a route list, CSV, JSON, an MRT dump, or a table as Linux, FRR, BIRD or Cisco IOS prints it";
const PEER_HELP = "in a dump, follow only the peer with this address or AS number";
const DEFAULT_MIX = "data=80,routing=5,signaling=5,management=5,ping=5";

interface QueryOptions {
  routes: string;
  peer?: string;
  json?: boolean;
}

function mix(text: string): ClassMix {
  const parts = text
    .split(",")
    .map((part) => /^\s*(data|routing|signaling|management|ping)=(\d+(?:\.\d+)?)%?\s*$/.exec(part));
  const shares = parts.flatMap((part) => (part ? [[part[1], Number(part[2])] as const] : []));
  if (shares.length === parts.length && shares.some(([, share]) => share > 0)) return Object.fromEntries(shares);
  throw new InvalidArgumentError(`Give the share of each class, like ${DEFAULT_MIX}.`);
}

function addQuery(fib: Command, name: "lookup" | "dump"): Command {
  const command = fib
    .command(name)
    .requiredOption("--routes <file>", ROUTES_HELP)
    .option("--peer <peer>", PEER_HELP)
    .option("--json", "print the result as JSON");
  return command.action(async ({ routes: path, peer, json }: QueryOptions) => {
    if (name === "lookup" && ["-", "/dev/stdin"].includes(path)) {
      command.error("error: standard input holds the addresses, so give --routes a file");
    }
    const [{ readRoutes }, { dumpRoutes, lookUpInput }, { printRows }] = await Promise.all([
      import("../../formats/routes.js"),
      import("../../measure/fib/query.js"),
      import("../print-rows.js"),
    ]);
    const routes = await readRoutes(path, { warn, peer });
    if (name === "dump") await printRows(dumpRoutes(routes), json ? "routes" : undefined);
    else await printRows(lookUpInput(routes, warn), json ? "lookups" : undefined);
  });
}

async function stress(options: FibStressOptions & StressFlags, command: Command): Promise<void> {
  const [{ runStress }, { stressFib }, { fibDialect }, { readFibInputs }, { fibSubject }, { describeFibStress }] =
    await Promise.all([
      import("../stress-run.js"),
      import("../../measure/fib/stress.js"),
      import("../../measure/fib/dialect.js"),
      import("../../measure/fib/inputs.js"),
      import("../../measure/fib/loads.js"),
      import("../../report/stress/fib-text.js"),
    ]);
  await runStress(command, options, {
    dialect: fibDialect,
    readSubject: async () => fibSubject(await readFibInputs(options, warn), options),
    keyFiles: (pattern) => [4, 6].flatMap((ip) => [`ipv${ip}-routes.txt`, `ipv${ip}-${pattern}.tsv`]),
    stressOwn: (onProgress) => stressFib(options, warn, onProgress),
    describe: describeFibStress,
    loadReport: async () => (await import("../../report/stress/report.js")).fibStressReport,
  });
}

function addStress(fib: Command): void {
  const generating = (flags: string, help: string): Option => new Option(flags, help).conflicts("routes");
  const command = fib
    .command("stress")
    .description("measure a table's speed and memory, at rest and under churn, and check every answer")
    .option("--routes <file>", `${ROUTES_HELP} (default: a generated table)`)
    .option("--peer <peer>", PEER_HELP)
    .addOption(
      generating("--shape <name>", "of a generated table").choices(["internet", "hosts", "nested"]).default("internet"),
    )
    .addOption(generating("--ipv4 <n>", "IPv4 routes to generate").argParser(integer(0)).default(200_000))
    .addOption(generating("--ipv6 <n>", "IPv6 routes to generate").argParser(integer(0)).default(40_000))
    .option("--next-hops <n>", "to spread routes over, where no file names theirs", integer(1, 2 ** 24 - 2), 255)
    .addOption(
      new Option("--mode <name>", "one FIB, or classify and then G-, P- or T-FIB")
        .choices(["fib", "router"])
        .default("fib"),
    )
    .addOption(new Option("--role <name>", "of the router").choices(["interior", "border", "tdm"]).default("border"))
    .addOption(
      new Option("--mix <shares>", "of the router's packets").argParser(mix).default(mix(DEFAULT_MIX), DEFAULT_MIX),
    )
    .option("--churn <source>", "synthetic, none, or a file of BGP updates to replay", "synthetic")
    .option("--exhaustive", "also check all 2^32 IPv4 addresses");
  addStressOptions(command, { keys: 2 ** 18, churnRate: 100_000 })
    .addHelpText(
      "after",
      examples(
        "fib stress --ipv4 50000 --ipv6 0",
        "fib stress --target ./mine.so --target slotplane",
        "fib stress --routes rib.bz2 --churn updates.gz --workers 2",
      ),
    )
    .action(stress);
}

export function register(program: Command): void {
  const fib = program
    .command("fib")
    .description("query, list and stress a forwarding table")
    .addHelpText("after", examples("fib dump --routes examples/routes.txt"));
  addQuery(fib, "lookup")
    .description("print the longest matching prefix and its next hop for each address on standard input")
    .addHelpText("after", examples("fib lookup --routes examples/routes.txt < examples/addresses.txt"));
  addQuery(fib, "dump")
    .description("print each route, after applying any updates in the file")
    .addHelpText("after", examples("fib dump --routes examples/routes.txt"));
  addStress(fib);
}
