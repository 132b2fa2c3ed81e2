// Timing `slotplane run`, as a user runs it: a new process each time.
import { readFileSync } from "node:fs";
import type { Result } from "slotplane";
import { besideBaseline, perBuild } from "./baseline.js";
import { root, scratchFile } from "./files.js";
import { commandOf, runProgram } from "./programs.js";
import type { Row } from "./suite.js";
import { medianFigures } from "./timing.js";

export type Figures = {
  /** Of the whole command. */
  seconds: number;
  /** From virtual time zero to the end. */
  runSeconds: number;
  /** The rest: starting Node, reading the scenario, building the network and printing the result. */
  setUpSeconds: number;
  /** At the peak. */
  megabytes: number;
  offered: number;
  delivered: number;
  /** Packets that crossed a link, once for each link. */
  hops: number;
};

export function timeRun(scenario: string, flags: string[] = [], checkout = root): { result: Result; figures: Figures } {
  const peakFile = scratchFile("peak");
  const notePeak = scratchFile(
    "peak.cjs",
    `process.on("exit", () => require("node:fs").writeFileSync(${JSON.stringify(peakFile)}, String(process.resourceUsage().maxRSS)));`,
  );
  const command = ["--require", notePeak, commandOf(checkout), "run", scenario, "--json", ...flags];
  const started = performance.now();
  const output = runProgram(process.execPath, command);
  const seconds = (performance.now() - started) / 1000;
  const result: Result = JSON.parse(output);
  const directions = Object.values(result.links).flat();
  const figures = {
    seconds,
    runSeconds: result.host.wallSeconds,
    setUpSeconds: seconds - result.host.wallSeconds,
    megabytes: (Number(readFileSync(peakFile, "utf8")) * 1024) / 1e6,
    offered: result.packets.offered,
    delivered: result.packets.delivered,
    hops: directions.reduce((sum, { packets }) => sum + packets, 0),
  };
  return { result, figures };
}

export const scenarioFile = (name: string, scenario: object): string =>
  scratchFile(`${name}.json`, JSON.stringify(scenario));

/** A way to state a run's speed, in which more is faster. */
export interface Rate {
  name: string;
  unit: string;
  of(figures: Figures): number;
}

export const HOPS: Rate = { name: "hops", unit: "M hops/s", of: ({ hops, runSeconds }) => hops / runSeconds / 1e6 };
export const DELIVERED: Rate = {
  name: "delivered",
  unit: "Mpps",
  of: ({ delivered, runSeconds }) => delivered / runSeconds / 1e6,
};

interface Plan {
  rates: Rate[];
  rounds: number;
  /** The least that two workers should give, over one. */
  twoWorkers?: number;
}

/** One worker, the baseline's one worker and two workers take turns at a scenario. */
export async function scenarioRows(scenario: string, plan: Plan): Promise<Row[]> {
  const turn = (checkout: string, workers: number) => () =>
    timeRun(scenario, ["--workers", `${workers}`], checkout).figures;
  const contenders = { ...(await perBuild((checkout) => turn(checkout, 1))), two: turn(root, 2) };
  const { two, ...builds } = medianFigures(contenders, plan.rounds);
  return [
    ...plan.rates.flatMap(({ name, unit, of }) => [
      besideBaseline(`${name}, one worker`, unit, builds, of),
      {
        name: `${name}, two workers`,
        unit,
        value: of(two),
        peer: { name: "one worker", value: of(builds.ours) },
        atLeast: plan.twoWorkers,
      },
    ]),
    besideBaseline("set-up", "s", builds, ({ setUpSeconds }) => setUpSeconds),
    besideBaseline("peak memory", "MB", builds, ({ megabytes }) => megabytes),
  ];
}
