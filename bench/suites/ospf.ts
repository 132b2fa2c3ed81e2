// How long OSPF takes to converge on large networks, and the two protocol scenarios. Times are of the whole command.
import { sharedFile } from "../support/files.js";
import { scenarioFile, timeRun } from "../support/runs.js";
import type { Row, Suite } from "../support/suite.js";

const VIRTUAL_SECONDS = 20;

/** `witness` must end with a route to every router, or the time means nothing. */
function converge(
  name: string,
  routers: number,
  witness: string,
  limits: { seconds: number; megabytes?: number },
): Row[] {
  const topology = sharedFile(`data/topologies/zoo/${name}.graphml`);
  const scenario = scenarioFile(name, { version: 1, duration: `${VIRTUAL_SECONDS}s`, topology });
  const { result, figures } = timeRun(scenario, ["--show", witness]);
  const { seconds, megabytes } = figures;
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
      return { name, unit: "s", value: timeRun(sharedFile(`scenarios/${name}`)).figures.seconds, atMost: 3 };
    }),
  cogentco: async () => converge("Cogentco", 197, "Paris", { seconds: 10 }),
  kdl: async () => converge("Kdl", 754, "Chicago", { seconds: 120, megabytes: 2000 }),
};
