import type { Command } from "commander";
import { examples, integer } from "../options.js";
import { decimal, listOf } from "./lists.js";

export function describeBackup(command: Command): void {
  command
    .description("convergence and reach of safe backup routing")
    .option("--relationships <file>", "a CAIDA AS-relationship file to measure reach on (default: 5000 generated ASes)")
    .option("--destinations <count>", "destinations at which failures are tried (default: 100)", integer(1, 100_000))
    .option("--mrai <list>", "MRAI values in seconds (default: 0,1,5,15,30)", listOf(decimal(0, 3600)))
    .addHelpText("after", examples("study backup", "study backup --relationships 20161101.as-rel.txt.bz2"));
}
