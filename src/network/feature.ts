import type { LoadedScenario } from "../document/read.js";
import type { Warn } from "../errors.js";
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

/** Gives for each object what `create` made of it on first use. */
export function oncePer<Key extends object, T>(create: (key: Key) => T): (key: Key) => T {
  const made = new WeakMap<Key, T>();
  return (key) => {
    if (!made.has(key)) made.set(key, create(key));
    return made.get(key) as T;
  };
}

/** State that a feature keeps for each network. */
export const perNetwork: <T>(create: (network: Network) => T) => (network: Network) => T = oncePer;
