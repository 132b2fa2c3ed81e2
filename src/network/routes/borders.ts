// Where routes pass from one AS to another only by an exterior protocol, and so under its policy.
import type { Network } from "../network.js";
import type { Interface } from "../nodes.js";
import { perNetwork } from "../state.js";

const bordersOf = perNetwork(() => ({ peersOn: (_: Interface): boolean => false }));

/** `peersOn` says whether a router's interface has exterior sessions. It is asked once the network is built. */
export function setBorders(network: Network, peersOn: (at: Interface) => boolean): void {
  bordersOf(network).peersOn = peersOn;
}

export function isBorder(network: Network, segment: Interface[]): boolean {
  const { peersOn } = bordersOf(network);
  return segment.every((at) => at.node.type !== "router" || peersOn(at));
}
