import type { Command } from "commander";
import { examples } from "../options.js";

export function describeOsnIx(command: Command): void {
  command
    .description("blocking of five inter-AS routing schemes across a photonic exchange")
    .addHelpText("after", examples("study osn-ix"));
}
