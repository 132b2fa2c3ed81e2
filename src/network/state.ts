// State that is kept beside an object, by the module that owns the state.
import type { Network } from "./network.js";

/** Gives for each object what `create` made of it on first use. */
export function oncePer<Key extends object, T>(create: (key: Key) => T): (key: Key) => T {
  const made = new WeakMap<Key, T>();
  return (key) => {
    if (!made.has(key)) made.set(key, create(key));
    return made.get(key) as T;
  };
}

/** State that a module keeps for each network. */
export const perNetwork: <T>(create: (network: Network) => T) => (network: Network) => T = oncePer;
