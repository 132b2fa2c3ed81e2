import type { Command } from "commander";
import { addJobOptions } from "../job-options.js";
import { examples, integer, repeated } from "../options.js";

export function register(program: Command): void {
  const command = program
    .command("sweep")
    .description("run a scenario over a grid of settings and seeds")
    .argument("<scenario>", "a YAML or JSON file")
    .option("--vary <a.b=v1,v2>", "a value of the scenario, and what to try for it; may be repeated", repeated)
    .option("--set <a.b=v>", "replace a value in every run; may be repeated", repeated)
    .option("--seeds <count>", "runs behind each row", integer(1), 3)
    .option("--seed <number>", "the first seed (default: the scenario's)", integer(0))
    .option("--checkpoint <file>", "where finished runs are kept (default: in --out, or else in the user's cache)")
    .option("--restart", "discard the checkpoint, and start again");
  addJobOptions(command)
    .addHelpText("after", examples("sweep examples/star.yaml --vary traffic.background.load=0.2,0.5,0.8 --out results"))
    .action(async (scenario, flags) => (await import("../run-sweep.js")).sweepCommand(scenario, flags));
}
