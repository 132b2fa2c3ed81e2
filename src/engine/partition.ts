export interface Part {
  /** The share of the work that it is expected to do. */
  readonly weight: number;
}

/** Parts that can affect each other, no sooner than `lookahead` nanoseconds later. */
export interface Coupling<T> {
  parts: readonly T[];
  lookahead: number;
}

/** A group may pass an even share by this much, if that keeps a short link inside one worker. */
const SLACK = 1.1;

/**
 * Gives each part a worker. Pairs with the shortest delays stay together as far as balance allows, since the least
 * delay between workers bounds every window. The groups then go, heaviest first, to the lightest worker.
 */
export function partition<T extends Part>(parts: T[], couplings: Coupling<T>[], workers: number): Map<T, number> {
  const groupOf = new Map(parts.map((part) => [part, { members: [part], weight: part.weight }]));
  const most = (SLACK * parts.reduce((sum, part) => sum + part.weight, 0)) / workers;
  const pairs = couplings.filter((coupling) => coupling.parts.length === 2);
  for (const pair of pairs.sort((a, b) => a.lookahead - b.lookahead)) {
    const [small, large] = pair.parts
      .flatMap((part) => groupOf.get(part) ?? [])
      .sort((a, b) => a.members.length - b.members.length);
    if (small === large || small.weight + large.weight > most) continue;
    large.weight += small.weight;
    for (const part of small.members) {
      large.members.push(part);
      groupOf.set(part, large);
    }
  }
  const loads = new Array<number>(workers).fill(0);
  const workerOf = new Map<T, number>();
  for (const group of [...new Set(groupOf.values())].sort((a, b) => b.weight - a.weight)) {
    const lightest = loads.indexOf(Math.min(...loads));
    loads[lightest] += group.weight;
    for (const part of group.members) workerOf.set(part, lightest);
  }
  return workerOf;
}
