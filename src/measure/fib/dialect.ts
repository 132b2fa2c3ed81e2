// FIBs, as the test of a target sees them.
import { addressOfWord, entryOf, isAdd, prefixOfWord } from "../../formats/steps.js";
import { type Address, addressBits, type Prefix, parsePrefix, prefixContains } from "../../wire/address.js";
import type { Dialect } from "../targets/dialect.js";
import { toBigInt } from "../targets/space.js";
import { fibCases, scatteredRoutes } from "./cases.js";

/** A map for each prefix length, tried from the longest. */
class Routes {
  private readonly maps: Record<number, Map<bigint, number>[]> = { 32: [], 128: [] };

  /** Hop 0 removes the route. */
  set({ address, length }: Prefix, hop: number): void {
    const bits = addressBits(address);
    const network = toBigInt(address) >> BigInt(bits - length);
    this.maps[bits][length] ??= new Map();
    if (hop === 0) this.maps[bits][length].delete(network);
    else this.maps[bits][length].set(network, hop);
  }

  lookup(address: Address): number {
    const [bits, value] = [addressBits(address), toBigInt(address)];
    const maps = this.maps[bits];
    for (let length = maps.length - 1; length >= 0; length--) {
      const hop = maps[length]?.size ? maps[length].get(value >> BigInt(bits - length)) : undefined;
      if (hop !== undefined) return hop;
    }
    return 0;
  }
}

const answerOf = (add: string): string => add.split(" ")[2];

export const fibDialect: Dialect = {
  kind: "fib",
  entries: "routes",
  createModel() {
    const routes = new Routes();
    return {
      update: (step) => routes.set(prefixOfWord(entryOf(step)), isAdd(step) ? Number(answerOf(step)) : 0),
      lookup: (step) => routes.lookup(addressOfWord(entryOf(step))),
    };
  },
  createRefusals() {
    const refused = new Routes();
    return {
      add(entry) {
        const prefix = parsePrefix(entry);
        if (prefix) refused.set(prefix, 1);
        return prefix !== undefined;
      },
      excuse: (lookup) => refused.lookup(addressOfWord(entryOf(lookup))) !== 0,
    };
  },
  lookupIn: (add) => `lookup ${entryOf(add).split("/")[0]}`,
  answerOf,
  matches: (add, lookup) => prefixContains(prefixOfWord(entryOf(add)), addressOfWord(entryOf(lookup))),
  cases: fibCases,
  scattered: scatteredRoutes,
};
