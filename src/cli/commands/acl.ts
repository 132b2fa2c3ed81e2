import { type Command, Option } from "commander";
import type { AclStressOptions } from "../../measure/acl/inputs.js";
import type { MatchOptions } from "../../measure/acl/match.js";
import { examples, integer } from "../options.js";
import { print, warn } from "../output.js";
import { addStressOptions } from "../stress-options.js";
import type { StressFlags } from "../stress-run.js";

const RULES_HELP = "rules of ClassBench, iptables-save or l3fwd-acl";
const CHAIN_HELP = "the chain to read, where iptables has rules in several";

async function match({ json, ...options }: MatchOptions & { json?: boolean }): Promise<void> {
  const { matchTrace } = await import("../../measure/acl/match.js");
  const batches: (number | null)[][] = [];
  for await (const numbers of matchTrace(options, warn)) {
    if (json) batches.push(numbers);
    else await print(numbers.map((number) => `${number ?? "-"}\n`).join(""));
  }
  if (json) await print(`${JSON.stringify({ matches: batches.flat() })}\n`);
}

async function stress(options: AclStressOptions & StressFlags, command: Command): Promise<void> {
  const [{ runStress }, { stressAcl }, { aclDialect }, { readAclInputs }, { aclSubject }, { describeAclStress }] =
    await Promise.all([
      import("../stress-run.js"),
      import("../../measure/acl/stress.js"),
      import("../../measure/acl/dialect.js"),
      import("../../measure/acl/inputs.js"),
      import("../../measure/acl/loads.js"),
      import("../../report/stress/acl-text.js"),
    ]);
  await runStress(command, options, {
    dialect: aclDialect,
    readSubject: async () => aclSubject(await readAclInputs(options, warn), options),
    keyFiles: (pattern) => ["rules.txt", `${pattern}.trace`, "trace.trace"],
    stressOwn: (onProgress) => stressAcl(options, warn, onProgress),
    describe: describeAclStress,
    loadReport: async () => (await import("../../report/stress/report.js")).aclStressReport,
  });
}

function registerStress(acl: Command): void {
  const generated = (option: Option): Option => option.conflicts("rules");
  const command = acl
    .command("stress")
    .description("measure the classifier's speed, memory and updates, and check every answer")
    .option("--rules <file>", `${RULES_HELP} (default: generated)`)
    .option("--chain <name>", CHAIN_HELP)
    .addOption(
      generated(
        new Option("--shape <name>", "of generated rules").choices(["acl", "firewall", "worst"]).default("firewall"),
      ),
    )
    .addOption(generated(new Option("--count <n>", "rules to generate").argParser(integer(1)).default(10_000)))
    .addOption(generated(new Option("--ipv6", "generate IPv6 rules")))
    .option("--trace <file>", "also time the headers of a ClassBench trace")
    .addOption(new Option("--churn <source>", "of updates").choices(["synthetic", "none"]).default("synthetic"));
  addStressOptions(command, { keys: 100_000, churnRate: 10_000 })
    .addHelpText(
      "after",
      examples("acl stress --shape firewall --count 100000 --workers 2", "acl stress --target exec:./mine"),
    )
    .action(stress);
}

export function register(program: Command): void {
  const acl = program
    .command("acl")
    .description("match headers against multi-field rules, and stress the classifier")
    .addHelpText("after", examples("acl match --rules firewall.rules --trace firewall.trace", "acl stress"));
  acl
    .command("match")
    .description("print the zero-based number of the first rule that each header matches, or -")
    .requiredOption("--rules <file>", RULES_HELP)
    .option("--chain <name>", CHAIN_HELP)
    .option("--trace <file>", "ClassBench headers; - is standard input", "-")
    .option("--json", "print the result as JSON")
    .addHelpText("after", examples("acl match --rules examples/firewall.rules --trace examples/firewall.trace"))
    .action(match);
  registerStress(acl);
}
