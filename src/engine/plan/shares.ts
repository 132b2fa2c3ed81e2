// Decides how many threads and partitions a network's load repays, and which nodes each gets.

import { sum } from "../../sum.js";
import type { Dataplane } from "../dataplane.js";
import { WORTH_SHARING } from "../layout/run.js";
import type { EngineNode } from "../node.js";
import { type Coupling, divide, type Group, group } from "./partition.js";
import type { Load } from "./survey.js";

export const MAX_PARTITIONS = 256;
/** The least effort in a window for each thread. */
const THREAD_EFFORT = 1.5 * WORTH_SHARING;
/** A partition's effort in a window: enough to bear its overhead, and little enough to stay in the cache. */
const LEAST_EFFORT = 1300;
const MOST_EFFORT = 6000;
/** The most partitions that a thread gets only so that others can take some. */
const SPARES_PER_THREAD = 8;
/** What a packet's crossing from one partition to another costs, beside a hop. */
const CROSSING_COST = 0.4;
/** Before anything has been measured: a wire's packets, beside a node's `weight`. */
const GUESSED_PACKETS = 0.1;

export function couplingsOf({ couplings, wires }: Dataplane, load?: Load): Coupling<EngineNode>[] {
  const ofWires = wires.map((wire) => {
    const { sender, receiver } = wire;
    // Leading and trailing nodes keep no pace that a window could follow.
    const lookahead = sender.pace === "leading" || receiver.pace === "trailing" ? 0 : wire.lookahead;
    return { parts: [sender, receiver], lookahead, cost: CROSSING_COST * (load?.packets.get(wire) ?? GUESSED_PACKETS) };
  });
  return [...couplings, ...ofWires];
}

/** The nodes of each thread's partitions, leaving out those that would be empty. */
function cut(groups: Group<EngineNode>[], threads: number, each: number): EngineNode[][][] {
  const shares = divide(groups, threads)
    .filter((share) => share.length > 0)
    .map((share) => divide(share, each).filter((some) => some.length > 0));
  return shares.length === 0
    ? [[[]]]
    : shares.map((share) => share.map((some) => some.flatMap(({ members }) => members)));
}

/** Without a load, it goes by the nodes' weights, and gives every worker a partition if it can. */
export function shareOut(plane: Dataplane, load: Load | undefined): EngineNode[][][] {
  const workers = plane.workers.length;
  const hops = sum(load?.packets.values() ?? []);
  if (workers === 1 && hops === 0) return [[plane.nodes]];
  if (load === undefined) {
    const weights = new Map(plane.nodes.map((node) => [node, node.weight]));
    return cut(group(weights, couplingsOf(plane), workers, Number.POSITIVE_INFINITY).groups, workers, 1);
  }
  const total = sum(load.work.values());
  const { groups, window } = group(
    load.work,
    couplingsOf(plane, load),
    Math.max(workers, 2),
    (workers * MOST_EFFORT) / total,
  );
  const span = Math.min(window, plane.world.controlTick);
  const heaviest = groups.reduce((most, { weight }) => Math.max(most, weight), 0);
  const most = Math.min(Math.round(total / heaviest), MAX_PARTITIONS) || 1;
  const threads = Math.min(workers, most, Math.floor((total * span) / THREAD_EFFORT) || 1);
  const spares = threads === 1 ? 1 : Math.min(SPARES_PER_THREAD, Math.floor((total * span) / (threads * LEAST_EFFORT)));
  const forCache = Math.ceil((hops * span) / (threads * MOST_EFFORT));
  return cut(groups, threads, Math.max(1, Math.min(Math.max(spares, forCache), Math.floor(most / threads))));
}
