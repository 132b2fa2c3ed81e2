// The scenario of `bench network`: a k-ary fat tree of routers, in which each host sends to one other.
import { InputError } from "../../errors.js";
import { type Random, seededRandom } from "../../random.js";
import type { Entry, Scenario } from "../../scenario/written.js";

const LINK_GBPS = 100;
const LINK = { rate: `${LINK_GBPS}Gbps`, delay: "1us", queue: "150kB" };
/** Hosts start at times spread over this many nanoseconds, so that their frames are not in step. */
const START_SPREAD = 1000;

export interface TreeShape {
  /** The ports of each router. */
  k: number;
  /** Each host's frame bytes, as a share of its link's rate. */
  load: number;
  frame: number | "imix";
  /** The five-tuples of each host. */
  flows: number;
}

export const hostsIn = (k: number): number => k ** 3 / 4;

/** Sattolo's shuffle: one cycle through all, so that none is left in its place. */
function randomCycle(length: number, random: Random): number[] {
  const next = Array.from({ length }, (_, index) => index);
  for (let last = length - 1; last > 0; last--) {
    const other = Math.floor(random() * last);
    [next[last], next[other]] = [next[other], next[last]];
  }
  return next;
}

/** It has no duration. */
export function fatTree({ k, load, frame, flows }: TreeShape): Scenario {
  if (k % 2 !== 0) throw new InputError(`a fat tree's routers have an even number of ports; give --k ${k + 1}`);
  const traffic: Record<string, Entry<"traffic">> = {};
  const random = seededRandom(1, "fat tree");
  const rate = `${Math.ceil(load * LINK_GBPS * 1e9)}bps`;
  for (const [host, other] of randomCycle(hostsIn(k), random).entries()) {
    const from = `h${host}`;
    traffic[from] = { from, to: `h${other}`, rate, frame, flows, start: `${Math.floor(random() * START_SPREAD)}ns` };
  }
  return { version: 1, routing: "shortest-path", topology: { fatTree: k, ...LINK }, traffic };
}
