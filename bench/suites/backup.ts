// Routes to one destination on CAIDA's AS graph, through `study backup`.
import { sharedFile } from "../support/files.js";
import { slotplaneJson } from "../support/programs.js";
import type { Row, Suite } from "../support/suite.js";
import { medianSeconds } from "../support/timing.js";

const EXTRA_DESTINATIONS = 20;

/** The difference between two runs leaves out starting up and reading the file. */
async function routes(): Promise<Row[]> {
  const file = sharedFile("data/as-rel/20161101.as-rel.txt.gz");
  const fixed = ["study", "backup", "--relationships", file, "--replications", "1", "--mrai", "30", "--workers", "1"];
  const run = (destinations: number) => (): void => slotplaneJson([...fixed, "--destinations", `${destinations}`]);
  const { one, many } = await medianSeconds({ one: run(1), many: run(1 + EXTRA_DESTINATIONS) }, { rounds: 3 });
  const name = "55,809 ASes: routes to one destination, five times over (intact, and two failures under two policies)";
  return [
    { name, unit: "s", value: (many - one) / EXTRA_DESTINATIONS, atMost: 1 },
    { name: "55,809 ASes: the whole command for one destination, with reading the file", unit: "s", value: one },
  ];
}

export const suite: Suite = { routes };
