import { type Command, Option } from "commander";
import { examples, integer } from "../options.js";
import { decimal, listOf } from "./lists.js";

export function describeEgress(command: Command): void {
  const named = new Option("--egress-routers <names>", "with commas between (default: drawn at random)");
  command
    .description("five policies for egress selection with bandwidth guarantees")
    .option("--topology <file>", "the domain, from Topology Zoo or SNDlib (default: Waxman graphs of 100 routers)")
    .option("--demands <file>", "SNDlib, or CSV with source,destination,bandwidth (default: the topology's own)")
    .addOption(named.conflicts("egresses"))
    .option(
      "--flows <list>",
      "flow counts (default: 50,100,150,200,250, or all the demands)",
      listOf(integer(1, 20_000)),
    )
    .option("--egresses <list>", "counts of egress routers (default: 10% to 30% of the routers)", listOf(integer(1)))
    .option("--alpha <list>", "for shortest-distance (default: 0.25,0.5,1,2,4)", listOf(decimal(0, 16)))
    .option(
      "--small-instances <count>",
      "to solve exactly, for the distance from the optimum (default: 6)",
      integer(0, 1000),
    )
    .addHelpText("after", examples("study egress", "study egress --topology geant.txt --egress-routers uk1_uk,de1_de"));
}
