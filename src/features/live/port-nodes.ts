import type { Ring } from "../../engine/layout/core.js";
import { External } from "../../engine/layout/traffic.js";
import { createRing } from "../../engine/ring.js";
import type { Network } from "../../network/network.js";
import type { HostNode } from "../../network/nodes.js";
import type { PortSpec } from "./schema.js";

export type PortNode = HostNode & { spec: PortSpec };

export function portNodes(network: Network): PortNode[] {
  return network.nodesOfType("host").filter((node): node is PortNode => node.spec.type === "port");
}

/** Has the frames that reach a port go to a new ring, and makes the flow that counts those that enter by it. */
export function attachOutside(network: Network, node: PortNode, ringBytes: number): { flow: number; fromEngine: Ring } {
  const { memory } = network.plane;
  if (network.scenario.traffic.has(node.name)) {
    const cause = "results count a port's frames under its name, which `traffic` also has; rename one";
    throw network.origin.error(["nodes", node.name], cause);
  }
  const fromEngine = createRing(memory, ringBytes);
  node.engine.sink.external = memory.create(External, { ring: fromEngine.at }).at;
  return { flow: network.addFlow(node.name, { inspected: true }).id, fromEngine };
}
