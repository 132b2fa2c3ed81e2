import type { Command } from "commander";
import { examples } from "../options.js";

export function register(program: Command): void {
  program
    .command("init")
    .description("write a commented scenario to start from; it never replaces a file")
    .argument("[file]", "where to write it", "scenario.yaml")
    .option("--example <name>", "the example to start from", "starter")
    .option("--list", "list the examples, and write nothing")
    .option("--json", "print the result as JSON")
    .addHelpText("after", examples("init", "init --list", "init metro.yaml --example star"))
    .action(async (file, flags) => (await import("../run-init.js")).initCommand(file, flags));
}
