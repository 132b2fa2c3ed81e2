// Reading users' large files.
import { times } from "../random/dice.js";
import { besideBaseline, perBuild } from "../support/baseline.js";
import { scratchFile, sharedFile } from "../support/files.js";
import { scenarioFile, timeRun } from "../support/runs.js";
import type { Row, Suite } from "../support/suite.js";
import { medianFigures } from "../support/timing.js";

const EDGES = 64;

async function setUpRows(scenario: object, rounds: number): Promise<Row[]> {
  const file = scenarioFile("files", { version: 1, duration: "1ms", ...scenario });
  const builds = medianFigures(await perBuild((checkout) => () => timeRun(file, [], checkout).figures), rounds);
  return [
    besideBaseline("set-up", "s", builds, ({ setUpSeconds }) => setUpSeconds),
    besideBaseline("peak memory", "MB", builds, ({ megabytes }) => megabytes),
  ];
}

export const suite: Suite = {
  "million-flows"() {
    const rows = times(
      1e6,
      (flow) => `${flow % EDGES},${(flow + 1 + (flow % 61)) % EDGES},${1000 + (flow % 9973)},${flow / 8}us\n`,
    );
    const flowList = scratchFile("flows.csv", `src,dst,bytes,start\n${rows.join("")}`);
    return setUpRows({ stars: { s: { edges: EDGES } }, traffic: { t: { star: "s", flowList } } }, 3);
  },
  "tier-1": () => setUpRows({ stars: { s: { edges: 2, routes: sharedFile("data/routes/tier1-prefixes.txt.gz") } } }, 7),
};
