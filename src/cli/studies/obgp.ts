import type { Command } from "commander";
import { examples } from "../options.js";

export function describeObgp(command: Command): void {
  command
    .description("blocking, messages and convergence of OBGP and OBGP+")
    .addHelpText("after", examples("study obgp"));
}
