// Shares a network out among partitions, so that they have equal work, few packets cross, and windows are long.
import { bisect, type Vertex } from "./bisect.js";

/** Parts that can affect each other, no sooner than `lookahead` nanoseconds later. With 0, they must stay together. */
export interface Coupling<T> {
  parts: readonly T[];
  lookahead: number;
  /** Between two parts: what it costs to have them apart, in the units of their work. */
  cost?: number;
}

/** Parts that stay together. */
export interface Group<T> extends Vertex {
  members: T[];
}

/** A group may pass an even share by this much, if that keeps a short link inside one partition. */
const SLACK = 1.1;

/** Disjoint sets of parts. */
class Grouping<T> {
  readonly groupOf = new Map<T, Group<T>>();

  constructor(work: ReadonlyMap<T, number>) {
    for (const [part, weight] of work) this.groupOf.set(part, { members: [part], weight, edges: new Map() });
  }

  get(part: T): Group<T> {
    return this.groupOf.get(part) as Group<T>;
  }

  /** Returns the weight of the group that the parts are then in. */
  join(parts: readonly T[]): number {
    for (const part of parts) {
      let [large, small] = [this.get(parts[0]), this.get(part)];
      if (large === small) continue;
      if (large.members.length < small.members.length) [large, small] = [small, large];
      large.weight += small.weight;
      for (const member of small.members) {
        large.members.push(member);
        this.groupOf.set(member, large);
      }
    }
    return this.get(parts[0]).weight;
  }
}

/**
 * Puts parts with short couplings together, since the least lookahead between partitions bounds every window. It stops
 * at `longEnough`, and well before a group has more than one of `shares` equal shares of the work.
 */
export function group<T>(
  work: ReadonlyMap<T, number>,
  couplings: readonly Coupling<T>[],
  shares: number,
  longEnough: number,
): { groups: Group<T>[]; window: number } {
  const sorted = couplings.toSorted((a, b) => a.lookahead - b.lookahead);
  const most = (SLACK * [...work.values()].reduce((sum, each) => sum + each, 0)) / shares;
  const trial = new Grouping(work);
  const tooLong = sorted.find(({ parts, lookahead }) => trial.join(parts) > most && lookahead > 0);
  const longest = Math.min(longEnough, (tooLong?.lookahead ?? Number.POSITIVE_INFINITY) / 2);
  const grouping = new Grouping(work);
  let window = Number.POSITIVE_INFINITY;
  for (const { parts, lookahead, cost = 0 } of sorted) {
    if (lookahead <= longest) grouping.join(parts);
    if (parts.every((part) => grouping.get(part) === grouping.get(parts[0]))) continue;
    window = Math.min(window, lookahead);
    if (cost === 0) continue;
    const [a, b] = [grouping.get(parts[0]), grouping.get(parts[1])];
    a.edges.set(b, (a.edges.get(b) ?? 0) + cost);
    b.edges.set(a, (b.edges.get(a) ?? 0) + cost);
  }
  return { groups: [...new Set(grouping.groupOf.values())], window };
}

/** `count` sets of groups, some perhaps empty. Neighbors in the list are likely to be neighbors in the network. */
export function divide<T>(groups: readonly Group<T>[], count: number): Group<T>[][] {
  if (count === 1) return [[...groups]];
  const half = count >> 1;
  const [first, second] = bisect(groups, half / count);
  return [...divide(first, half), ...divide(second, count - half)];
}
