import { join } from "node:path";
import { runWithHooks } from "../../../dist/scenario/run.js";
import { showNodes } from "../../../dist/scenario/show.js";
import { root } from "../../support/environment.js";

export const example = (name) => join(root, "examples", name);

/** Runs a scenario. `best(node, prefix)` gives the node's chosen route at the end, for the nodes under `show`. */
export async function run(scenario, { show = [], ...options } = {}) {
  const warnings = [];
  const onWarning = (text) => warnings.push(text);
  const result = await runWithHooks(scenario, { onWarning, ...options }, { observers: [showNodes(show)] });
  const best = (node, prefix) =>
    result.nodes[node].bgpRoutes.find((row) => row.prefix === prefix && row.status === "best");
  return { ...result, warnings, best };
}

/** Routers by name, each with its AS or all its keys; and links named `a-b`, each with its `bgp` key. */
export function scenarioOf(routers, links, rest = {}) {
  const router = (keys) => ({ type: "router", ...(typeof keys === "number" ? { as: keys } : keys) });
  return {
    version: 1,
    duration: "20s",
    bgp: { mrai: "0s" },
    ...rest,
    nodes: {
      ...Object.fromEntries(Object.entries(routers).map(([name, keys]) => [name, router(keys)])),
      ...rest.nodes,
    },
    links: Object.fromEntries(
      Object.entries(links).map(([name, bgp]) => [
        name,
        { between: name.split("-").slice(0, 2), ...(bgp !== null && { bgp }) },
      ]),
    ),
  };
}

export const hostAt = (address) => ({ type: "host", address });
