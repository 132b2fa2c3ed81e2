import { once } from "node:events";
import { type Command, Option } from "commander";
import { EngineError } from "../../errors.js";
import type { AclStressOptions } from "../../measure/acl/stress.js";
import { examples, integer } from "../options.js";

async function match({ rules, trace, json }: { rules: string; trace: string; json?: boolean }): Promise<void> {
  const [{ matchTrace }, { warn }] = await Promise.all([import("../../measure/acl/match.js"), import("../output.js")]);
  const batches: (number | null)[][] = [];
  for await (const numbers of matchTrace(rules, trace, warn)) {
    if (json) batches.push(numbers);
    else if (!process.stdout.write(numbers.map((number) => `${number ?? "-"}\n`).join("")))
      await once(process.stdout, "drain");
  }
  if (json) console.log(JSON.stringify({ matches: batches.flat() }));
}

async function stress(
  options: Omit<AclStressOptions, "duration"> & { duration: string; json?: boolean },
): Promise<void> {
  const [{ stressAcl }, { describeAclStress }, { parseTime }, { printResult, warn }, { progressBar }] =
    await Promise.all([
      import("../../measure/acl/stress.js"),
      import("../../report/acl-stress.js"),
      import("../../formats/units.js"),
      import("../output.js"),
      import("../progress.js"),
    ]);
  const bar = progressBar("stress");
  const result = await stressAcl({ ...options, duration: parseTime(options.duration) }, warn, bar.update).finally(
    bar.clear,
  );
  printResult(result, options.json, describeAclStress);
  if (result.check.firstMismatch !== undefined) throw new EngineError(`wrong answer: ${result.check.firstMismatch}`);
}

function registerStress(acl: Command): void {
  const generated = (option: Option): Option => option.conflicts("rules");
  acl
    .command("stress")
    .description("Measure the classifier's speed, memory and updates, and check every answer")
    .option("--rules <file>", "ClassBench rules (default: generated)")
    .addOption(
      generated(new Option("--generate <style>", "of rules").choices(["acl", "firewall", "worst"]).default("firewall")),
    )
    .addOption(generated(new Option("--count <n>", "rules to generate").argParser(integer(1)).default(10_000)))
    .addOption(generated(new Option("--ipv6", "generate IPv6 rules")))
    .addOption(
      new Option("--pattern <names...>", "of keys; all, unless a file gives the keys").choices([
        "routed",
        "random",
        "zipf",
        "sequential",
      ]),
    )
    .option("--trace <file>", "take keys from a ClassBench trace")
    .option("--capture <file>", "take keys from a capture")
    .option("--keys <n>", "most keys in a pattern", integer(1, 2 ** 20), 100_000)
    .option("--duration <time>", "of each measurement", "300ms")
    .option("--churn <n>", "updates a second; 0 for no updates at all", integer(0), 10_000)
    .option("--workers <n>", "threads that classify", integer(1, 64), 1)
    .option("--seed <n>", "of the rules, keys and updates", integer(0, 2 ** 32 - 1), 1)
    .option("--save-rules <file>", "write the rules in ClassBench's form")
    .option("--save-keys <file>", "write the keys as a trace whose last column is the first match")
    .option("--json", "print the result as JSON")
    .addHelpText("after", examples("acl stress --generate firewall --count 100000 --workers 2"))
    .action(stress);
}

export function register(program: Command): void {
  const acl = program
    .command("acl")
    .description("Match headers against multi-field rules, and stress the classifier")
    .addHelpText("after", examples("acl match --rules firewall.rules --trace firewall.trace", "acl stress"));
  acl
    .command("match")
    .description("Print the zero-based number of the first rule that each header matches, or -")
    .requiredOption("--rules <file>", "ClassBench rules")
    .option("--trace <file>", "ClassBench headers; - is standard input", "-")
    .option("--json", "print the result as JSON")
    .addHelpText("after", examples("acl match --rules examples/firewall.rules --trace examples/firewall.trace"))
    .action(match);
  registerStress(acl);
}
