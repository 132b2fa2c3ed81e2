import type { Command } from "commander";
import { examples } from "../options.js";
import { printAnswer } from "../output.js";

async function init(file: string, flags: { example: string; list?: boolean; json?: boolean }): Promise<void> {
  const { readExamples, writeExample } = await import("../examples.js");
  if (flags.list) {
    const all = readExamples();
    const listed = all.map(({ name, about }) => ({ name, about }));
    const width = Math.max(...all.map(({ name }) => name.length));
    const lines = all.map(({ name, about }) => `${name.padEnd(width)}  ${about}`);
    await printAnswer({ examples: listed }, flags.json, () => lines.join("\n"));
    return;
  }
  const files = writeExample(flags.example, file);
  await printAnswer(
    { files },
    flags.json,
    () => `Wrote ${files.join(", ")}. Next: slotplane run ${file} --out results`,
  );
}

export function register(program: Command): void {
  program
    .command("init")
    .description("write a commented scenario to start from; it never replaces a file")
    .argument("[file]", "where to write it", "scenario.yaml")
    .option("--example <name>", "the example to start from", "starter")
    .option("--list", "list the examples, and write nothing")
    .option("--json", "print the result as JSON")
    .addHelpText("after", examples("init", "init --list", "init metro.yaml --example star"))
    .action(init);
}
