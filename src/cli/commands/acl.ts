import { type Command, Option } from "commander";
import type { MatchOptions } from "../../measure/acl/match.js";
import type { AclStressOptions } from "../../measure/acl/stress.js";
import { examples, integer } from "../options.js";
import { print, printResult, warn } from "../output.js";
import { progressBar } from "../progress.js";
import { addStressOptions, reserveKeyFiles, STRESS_TABLES } from "../stress-options.js";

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

async function stress(options: AclStressOptions & { out?: string; json?: boolean }): Promise<void> {
  const [{ stressAcl }, { describeAclStress }, { reportFolder }] = await Promise.all([
    import("../../measure/acl/stress.js"),
    import("../../report/stress/acl-text.js"),
    import("../report-folder.js"),
  ]);
  const save = reportFolder(
    options.out,
    async () => (await import("../../report/stress/report.js")).aclStressReport,
    STRESS_TABLES,
  );
  reserveKeyFiles(options, (pattern) => ["rules.txt", `${pattern}.trace`, "trace.trace"]);
  const bar = progressBar("acl stress");
  const result = await stressAcl(options, warn, bar.update).finally(bar.clear);
  if (!result.ok) process.exitCode = 1;
  await printResult(result, options.json, describeAclStress, save);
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
    .addHelpText("after", examples("acl stress --shape firewall --count 100000 --workers 2"))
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
