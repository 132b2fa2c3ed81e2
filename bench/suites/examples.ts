// Each example on one worker and on two. Many take only milliseconds, so the whole command is timed as well as the run.
import { basename, join } from "node:path";
import { root, scenariosIn } from "../support/files.js";
import { type Rate, scenarioRows } from "../support/runs.js";
import type { Suite } from "../support/suite.js";

const rates: Rate[] = [
  { name: "the run", unit: "runs/s", of: ({ runSeconds }) => 1 / runSeconds },
  { name: "the whole command", unit: "runs/s", of: ({ seconds }) => 1 / seconds },
];

export const suite: Suite = Object.fromEntries(
  scenariosIn(join(root, "examples")).map((file) => [
    basename(file, ".yaml"),
    () => scenarioRows(file, { rates, rounds: 7, twoWorkers: 0.95 }),
  ]),
);
