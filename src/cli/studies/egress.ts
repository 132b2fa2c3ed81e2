import type { Command } from "commander";
import { examples } from "../options.js";

export function describeEgress(command: Command): void {
  command
    .description("five policies for egress selection with bandwidth guarantees")
    .addHelpText("after", examples("study egress"));
}
