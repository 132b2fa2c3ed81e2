// What the test of a target needs to know about FIBs or about classifiers. A step is a line of the protocol.
import { entryOf, isAdd, isLookup, type Script, type TableKind } from "../../formats/steps.js";
import type { Random } from "../../random.js";
import type { IpVersion } from "../../wire/prefix-set.js";
import type { PatternResult } from "../stress/patterns.js";
import type { Limits } from "./limits.js";

/** A slow, plain table. */
export interface Model {
  update(step: string): void;
  lookup(step: string): number;
}

/** The entries that a target has refused, and so the lookups that cannot be judged. */
export interface Refusals {
  /** False if the text names no entry. */
  add(entry: string): boolean;
  excuse(lookup: string, expected: string, got: string): boolean;
}

/** A part of the conformance suite. It starts with an empty table. */
export interface Case {
  name: string;
  steps: string[];
}

export interface Dialect {
  kind: TableKind;
  /** What a table holds. */
  entries: "routes" | "rules";
  createModel(): Model;
  createRefusals(): Refusals;
  /** A lookup that the entry of an `add` matches. */
  lookupIn(add: string): string;
  /** What a lookup answers when the entry of this `add` wins it. */
  answerOf(add: string): string;
  matches(add: string, lookup: string): boolean;
  /** The conformance suite, and then random sequences. */
  cases(limits: Limits, random: Random): Iterable<Case>;
  /** The `add` steps of narrow entries that lie far apart, and so take memory of their own. */
  scattered(count: number, limits: Limits, random: Random): string[];
}

/** Lookups in a full table. */
export interface KeySet {
  /** Those without a pattern are checked but not timed. */
  pattern?: PatternResult["pattern"];
  name: string;
  /** The user gave these keys, so all are checked however long that takes. */
  given?: boolean;
  create(): Script;
}

/** The user's table for one IP version, with its keys and churn. */
export interface Load {
  version: IpVersion;
  /** An `add` for each entry. */
  adds: string[];
  /** Of the next hops or rule numbers. */
  largest: number;
  keySets: KeySet[];
  /** Updates, and lookups of what they change. */
  churn?: Omit<KeySet, "pattern">;
}

export function modeled(dialect: Dialect, steps: readonly string[]): Script {
  const model = dialect.createModel();
  let next = 0;
  return {
    steps,
    answerAt(index) {
      for (; next < index; next++) if (!isLookup(steps[next])) model.update(steps[next]);
      return model.lookup(steps[index]);
    },
  };
}

/** Follows which entries a table holds, by their latest `add`. */
export function track(entries: Map<string, string>, step: string): void {
  if (isAdd(step)) entries.set(entryOf(step), step);
  else if (!isLookup(step)) entries.delete(entryOf(step));
}

/** The index after the last step, of the first `end`, that left the table empty. */
export function lastEmpty(steps: readonly string[], end: number): number {
  const entries = new Map<string, string>();
  let empty = 0;
  for (let index = 0; index < end; index++) {
    const before = entries.size;
    track(entries, steps[index]);
    if (before > 0 && entries.size === 0) empty = index + 1;
  }
  return empty;
}

export function shuffled<T>(items: readonly T[], random: Random): T[] {
  return items
    .map((item) => ({ item, place: random() }))
    .sort((a, b) => a.place - b.place)
    .map(({ item }) => item);
}

export function ordersOf<T>(items: readonly T[]): T[][] {
  if (items.length <= 1) return [[...items]];
  return items.flatMap((first, index) => ordersOf(items.toSpliced(index, 1)).map((rest) => [first, ...rest]));
}

export const removalOf = (add: string): string => `remove ${entryOf(add)}`;

/** Adds the entries in every order, and after each removes them in every order, with `probes` after every update. */
export function inEveryOrder(adds: string[], probes: string[]): string[] {
  const orders = ordersOf(adds);
  return orders
    .flatMap((adding) => orders.flatMap((removing) => [...adding, ...removing.map(removalOf)]))
    .flatMap((update) => [update, ...probes]);
}

/** Each power of two up to `largest`, the number before each, and `largest` itself. */
export function widthsUpTo(largest: number): number[] {
  const edges = Array.from({ length: 32 }, (_, bits) => [2 ** bits - 1, 2 ** bits]).flat();
  return [...new Set([...edges, largest])].filter((value) => value >= 1 && value <= largest);
}
