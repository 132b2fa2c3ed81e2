import { fatTreeLayout, linkName } from "../../src/features/topology/layouts.js";
import { runScenario } from "../../src/index.js";
import { buildNetwork } from "../../src/scenario/build.js";
import { loadScenario } from "../../src/scenario/load.js";

/** Nodes in a row, from the host h1 to the host h2. Links are named like "h1-r1". */
export function chain(middle, links = {}) {
  const nodes = {
    h1: { type: "host", address: ["10.1.0.2/24", "2001:db8:1::2/64"] },
    ...middle,
    h2: { type: "host", address: ["10.2.0.2/24", "2001:db8:2::2/64"] },
  };
  const names = Object.keys(nodes);
  const pairs = names.slice(1).map((name, index) => [names[index], name]);
  const entries = pairs.map((between) => [between.join("-"), { between, ...links[between.join("-")] }]);
  return { nodes, links: Object.fromEntries(entries) };
}

/** Writes out the links of a scenario's fat tree, so that they can be changed one by one. */
export function withLinks(scenario) {
  const { fatTree, ...keys } = scenario.topology;
  const { fabric, access } = fatTreeLayout(fatTree);
  const links = [...fabric, ...access].map((between) => [linkName(between), { between, ...keys }]);
  return { ...scenario, links: Object.fromEntries(links) };
}

export const router = (fields = {}) => ({ type: "router", ...fields });

/** Runs a scenario for 1 ms, with routes that are there from the start, unless it says otherwise. */
export const run = (scenario, options = {}) =>
  runScenario({ version: 1, duration: "1ms", routing: "shortest-path", ...scenario }, options);

/** Builds the network of a scenario or a file, for `use` to run. */
export async function withNetwork(scenario, options, use) {
  const warn = () => {};
  const source = typeof scenario === "string" ? scenario : { version: 1, routing: "shortest-path", ...scenario };
  const network = await buildNetwork(await loadScenario(source, { warn }), { workers: 1, warn, ...options });
  try {
    return await use(network);
  } finally {
    await network.close();
  }
}

/** What must not depend on the machine. */
export const outsideHost = ({ host: _, ...rest }) => rest;
