// How long OSPF takes to converge on large networks, and the two protocol scenarios. Times are of the whole command.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Result } from "slotplane";
import { root, scratchFile, sharedFile } from "../support/files.js";
import { runProgram } from "../support/programs.js";
import type { Row, Suite } from "../support/suite.js";

const VIRTUAL_SECONDS = 20;

interface Run {
  result: Result;
  seconds: number;
  megabytes: number;
}

function run(scenario: string, ...flags: string[]): Run {
  const peakFile = scratchFile("ospf-peak");
  const notePeak = scratchFile(
    "ospf-peak.cjs",
    `process.on("exit", () => require("node:fs").writeFileSync(${JSON.stringify(peakFile)}, String(process.resourceUsage().maxRSS)));`,
  );
  const command = ["--require", notePeak, join(root, "dist/cli/main.js"), "run", scenario, "--json", ...flags];
  const started = performance.now();
  const result = JSON.parse(runProgram(process.execPath, command));
  const seconds = (performance.now() - started) / 1000;
  return { result, seconds, megabytes: (Number(readFileSync(peakFile, "utf8")) * 1024) / 1e6 };
}

/** `witness` must end with a route to every router, or the time means nothing. */
function converge(
  name: string,
  routers: number,
  witness: string,
  limits: { seconds: number; megabytes?: number },
): Row[] {
  const topology = sharedFile(`data/topologies/zoo/${name}.graphml`);
  const scenario = scratchFile(
    `${name}.json`,
    JSON.stringify({ version: 1, duration: `${VIRTUAL_SECONDS}s`, topology }),
  );
  const { result, seconds, megabytes } = run(scenario, "--show", witness);
  const known = result.nodes?.[witness].fibs.filter(
    ({ prefix, source }) => source === "ospf" && `${prefix}`.endsWith("/32"),
  );
  const [start] = result.control?.convergence ?? [];
  if (known?.length !== routers - 1 || start.timeNs > (VIRTUAL_SECONDS / 2) * 1e9)
    throw new Error(`${name} did not converge`);
  return [
    { name: `${name}, ${routers} routers: wall time`, unit: "s", value: seconds, atMost: limits.seconds },
    { name: `${name}: peak memory`, unit: "MB", value: megabytes, atMost: limits.megabytes },
    { name: `${name}: virtual time to converge`, unit: "ms", value: start.timeNs / 1e6 },
    { name: `${name}: OSPF packets`, unit: "packets", value: result.controlPackets.offered },
  ];
}

export const suite: Suite = {
  scenarios: async () =>
    ["peer-model.yaml", "osn-ix.yaml"].map((name) => {
      return { name, unit: "s", value: run(sharedFile(`scenarios/${name}`)).seconds, atMost: 3 };
    }),
  cogentco: async () => converge("Cogentco", 197, "Paris", { seconds: 10 }),
  kdl: async () => converge("Kdl", 754, "Chicago", { seconds: 120, megabytes: 2000 }),
};
