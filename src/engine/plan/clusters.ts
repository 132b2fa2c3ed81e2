// Chooses which routers of a partition run together. See assembly/cluster/.
import type { Dataplane } from "../dataplane.js";
import { MAX_INLETS } from "../layout/cluster.js";
import type { Wire } from "../link.js";
import type { EngineNode } from "../node.js";
import { type Load, packetsOn } from "./survey.js";

/** A router runs best by itself if this share of its packets comes in one way and leaves by one, in runs this long. */
const LANE = { share: 0.95, run: 32 };
/** So does one with more than this share of packets that the hot loops do not take. */
const MOST_ODDITIES = 0.3;
/** The cost of a cluster's step, and that of a packet's passing to another cluster, beside a hop. */
const STEP_COST = 12;
const SPLIT_COST = 0.5;
/** The descriptors and headers of a step with this many packets stay in the cache. */
const MOST_IN_STEP = 3000;
/** With fewer in the time of a step, packets come one by one, and a router takes one faster than a cluster does. */
const FEWEST_IN_STEP = 0.2;

export interface ClusterPlan {
  members: EngineNode[];
  lookahead: number;
  /** The longest that a bucket should be. */
  width: number;
  /** Packets a nanosecond. */
  rate: number;
}

interface Candidate {
  node: EngineNode;
  lookahead: number;
  rate: number;
}

function runsAlone({ node, lookahead, rate }: Candidate, load: Load): boolean {
  const busiest = (wires: Wire[]): number =>
    wires.reduce((most, wire) => Math.max(most, load.packets.get(wire) ?? 0), 0);
  if ((load.oddities.get(node) ?? 0) > MOST_ODDITIES * rate) return true;
  const arriving = packetsOn(node.incoming, load);
  const oneInput = Math.max(busiest(node.incoming), node.sources.length === 1 ? rate - arriving : 0);
  return Math.min(oneInput, busiest(node.outgoing)) >= LANE.share * rate && rate * lookahead >= LANE.run;
}

/** A cluster steps by its members' least lookahead, so those behind short links go apart where that is cheaper. */
function tiersOf(sorted: Candidate[]): Candidate[][] {
  const total = sorted.reduce((sum, { rate }) => sum + rate, 0);
  const shortest = sorted[sorted.length - 1].lookahead;
  const costOf = (rate: number, lookahead: number): number => STEP_COST * Math.min(rate, 1 / lookahead);
  let [best, split, rate] = [costOf(total, shortest), sorted.length, 0];
  for (let count = 1; count < sorted.length; count++) {
    rate += sorted[count - 1].rate;
    const crossing = SPLIT_COST * Math.min(rate, total - rate);
    const cost = costOf(rate, sorted[count - 1].lookahead) + costOf(total - rate, shortest) + crossing;
    if (cost < best) [best, split] = [cost, count];
  }
  return split === sorted.length ? [sorted] : [sorted.slice(0, split), ...tiersOf(sorted.slice(split))];
}

/** Splits a tier where the numbers of inlets or of link queues would run out. */
function withinLimits(tier: Candidate[]): Candidate[][] {
  const parts: Candidate[][] = [];
  let room = 0;
  for (const candidate of tier) {
    const size = sizeOf(candidate.node);
    if (size > room) [room, parts[parts.length]] = [MAX_INLETS - 1, []];
    parts[parts.length - 1].push(candidate);
    room -= size;
  }
  return parts;
}

function sizeOf({ incoming, outgoing, sources }: EngineNode): number {
  return Math.max(incoming.length + sources.length + 1, outgoing.length);
}

/** `lookaheads` has the least delay from a paced node to each. */
export function planClusters(
  { world }: Dataplane,
  nodes: readonly EngineNode[],
  lookaheads: ReadonlyMap<EngineNode, number>,
  load: Load | undefined,
): ClusterPlan[] {
  const candidates = nodes
    .filter((node) => node.clusterable && !world.tracing && sizeOf(node) < MAX_INLETS)
    .map((node) => ({
      node,
      lookahead: Math.min(lookaheads.get(node) as number, world.controlTick),
      rate: packetsOn(node.outgoing, load),
    }))
    .filter((candidate) => load === undefined || !runsAlone(candidate, load))
    .sort((a, b) => b.lookahead - a.lookahead);
  if (candidates.length === 0) return [];
  return tiersOf(candidates)
    .flatMap(withinLimits)
    .map((tier) => {
      const { lookahead } = tier[tier.length - 1];
      const rate = tier.reduce((sum, each) => sum + each.rate, 0);
      const width = Math.min(lookahead, MOST_IN_STEP / rate);
      return { members: tier.map(({ node }) => node), lookahead: Math.min(lookahead, 4 * width), width, rate };
    })
    .filter(({ rate, lookahead }) => load === undefined || rate * lookahead >= FEWEST_IN_STEP);
}
