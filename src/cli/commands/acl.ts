import { once } from "node:events";
import type { Command } from "commander";
import { examples } from "../options.js";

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
}
