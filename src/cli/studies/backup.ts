import type { Command } from "commander";
import { examples } from "../options.js";

export function describeBackup(command: Command): void {
  command.description("convergence and reach of safe backup routing").addHelpText("after", examples("study backup"));
}
