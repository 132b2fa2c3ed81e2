// The capacity of a star's edge, which follows the cores and wavelengths that work.
import type { Interface, NetworkNode } from "./nodes.js";
import { oncePer } from "./state.js";

const listenersOf = oncePer((_: NetworkNode): ((changed: Interface) => void)[] => []);

export function setLanes(at: Interface, lanes: number[]): void {
  at.lanes = lanes;
  for (const listener of listenersOf(at.node)) listener(at);
}

export function onCapacityChange(node: NetworkNode, listener: (changed: Interface) => void): void {
  listenersOf(node).push(listener);
}
