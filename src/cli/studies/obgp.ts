import { type Command, Option } from "commander";
import { examples, integer } from "../options.js";
import { decimal, listOf } from "./lists.js";

export function describeObgp(command: Command): void {
  command
    .description("blocking, messages and convergence of OBGP and OBGP+")
    .option("--topology <file>", "the domains, from Topology Zoo or SNDlib (default: 28 generated domains, 41 links)")
    .option("--erlangs <list>", "offered loads (default: 100,150,200,250,300)", listOf(decimal(1, 10_000)))
    .option("--keepalive <list>", "keepalive intervals (default: 1,3,5)", listOf(decimal(0.1, 1000)))
    .option("--holding-time <mean>", "in the unit of --keepalive (default: 60)", decimal(0.1, 10_000))
    .option(
      "--destinations <count>",
      "domains that take requests; the rest are sources (default: 10 in 28)",
      integer(1),
    )
    .option("--fibers <count>", "on each link (default: 5)", integer(1, 32))
    .option("--wavelengths <count>", "on each fiber (default: 12)", integer(1, 160))
    .option("--calls <count>", "measured requests in each run (default: 2000)", integer(1, 1e8))
    .addOption(new Option("--direction <kind>", "of the lightpaths (default: one-way)").choices(["one-way", "two-way"]))
    .addOption(
      new Option("--assignment <kind>", "how OBGP picks a wavelength (default: first-fit)").choices([
        "first-fit",
        "random",
      ]),
    )
    .addHelpText("after", examples("study obgp", "study obgp --topology nobel-eu.txt --erlangs 150,250 --full"));
}
