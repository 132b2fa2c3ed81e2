import { type Command, Option } from "commander";
import { examples, integer } from "../options.js";
import { decimal, listOf } from "./lists.js";

export function describeOsnIx(command: Command): void {
  command
    .description("blocking of five inter-AS routing schemes across a photonic exchange")
    .addOption(
      new Option("--network <kind>", "a random network for each replication, or one ladder (default: random)").choices([
        "random",
        "ladder",
      ]),
    )
    .option(
      "--link-slots <list>",
      "capacities of the providers' links (default: 60,120,180,240,300,400)",
      listOf(integer(2, 10_000)),
    )
    .option("--star-slots <count>", "capacity between an edge and a core (default: 100)", integer(2, 1000))
    .option("--inter-as <share>", "share of calls that cross the exchange (default: 0.6)", decimal(0.2, 1))
    .addOption(new Option("--routing <kind>", "only this kind of call (default: both)").choices(["single", "diverse"]))
    .addHelpText("after", examples("study osn-ix", "study osn-ix --routing diverse --link-slots 100,200,300 --full"));
}
