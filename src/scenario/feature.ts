import type { Warn } from "../errors.js";
import type { LoadedScenario } from "./load.js";
import type { Network } from "./network.js";

/**
 * One part of what scenarios can say. Each step runs for every feature, in the order of build.ts, before the next
 * step runs for any. A feature adds to the result through `network.onResult`.
 */
export interface Feature {
  /** May change the scenario, such as by importing nodes. */
  prepare?(loaded: LoadedScenario, warn: Warn): void | Promise<void>;
  /** The nodes and links of the scenario exist. This is the last chance to add nodes. */
  build?(network: Network): void | Promise<void>;
  /** Every interface has its addresses, and routers have their connected and static routes. */
  start?(network: Network): void | Promise<void>;
}

/** State that a feature keeps for each network, made on first use. */
export function perNetwork<T>(create: (network: Network) => T): (network: Network) => T {
  const states = new WeakMap<Network, T>();
  return (network) => {
    if (!states.has(network)) states.set(network, create(network));
    return states.get(network) as T;
  };
}
