// Decides how a network is run: its partitions, its clusters, and how far each node goes in a step.
// No result depends on any of it, so it can follow the measured load.
import type { Dataplane } from "../dataplane.js";
import { WORTH_SHARING } from "../layout/run.js";
import type { EngineNode } from "../node.js";
import { type ClusterPlan, planClusters } from "./clusters.js";
import { type Coupling, divide, type Group, group } from "./partition.js";
import type { Load } from "./survey.js";

export const MAX_PARTITIONS = 256;
/** A partition's effort in a window: enough to bear its overhead, and little enough to stay in the cache. */
const LEAST_EFFORT = 1300;
const MOST_EFFORT = 6000;
const SPARES_PER_THREAD = 8;
/** What a packet's crossing from one partition to another costs, beside a hop. */
const CROSSING_COST = 0.4;
/** Leading and trailing nodes share this many packets among them, within these bounds for each. */
const BATCHES = { all: 2048, least: 32, most: 256 };
/** This many no longer stay in the cache from one step to the next, and longer batches then spread the misses. */
const CROWD = { nodes: 512, batch: 96 };
/** How far such a node goes in a step before anything has been measured, in nanoseconds. */
const FIRST_STEP = 2000;

export interface PartitionPlan {
  nodes: EngineNode[];
  clusters: ClusterPlan[];
  /** See `Partition.patience`. */
  patience: number;
}

export interface Plan {
  /** By worker. */
  shares: PartitionPlan[][];
  lookaheads: Map<EngineNode, number>;
}

const sum = (values: Iterable<number>): number => {
  let total = 0;
  for (const value of values) total += value;
  return total;
};

export function couplingsOf({ couplings, wires }: Dataplane, load?: Load): Coupling<EngineNode>[] {
  const ofWires = wires.map((wire) => {
    const { sender, receiver } = wire;
    // Leading and trailing nodes keep no pace that a window could follow.
    const lookahead = sender.pace === "leading" || receiver.pace === "trailing" ? 0 : wire.lookahead;
    return { parts: [sender, receiver], lookahead, cost: CROSSING_COST * (load?.packets.get(wire) ?? 0.1) };
  });
  return [...couplings, ...ofWires];
}

/** The nodes of each worker's partitions. */
function shareOut(plane: Dataplane, load: Load | undefined): EngineNode[][][] {
  const workers = plane.workers.length;
  const work = load?.work ?? new Map(plane.nodes.map((node) => [node, node.weight]));
  const total = sum(work.values());
  const hops = sum(load?.packets.values() ?? []);
  if (workers === 1 && hops === 0) return [[plane.nodes]];
  const longEnough = load === undefined ? Number.POSITIVE_INFINITY : (workers * MOST_EFFORT) / total;
  const { groups, window } = group(work, couplingsOf(plane, load), Math.max(workers, 2), longEnough);
  const span = Math.min(window, plane.world.controlTick);
  const heaviest = groups.reduce((most, { weight }) => Math.max(most, weight), 0);
  const most = Math.min(Math.round(total / heaviest), MAX_PARTITIONS) || 1;
  const threads =
    load === undefined ? workers : Math.min(workers, most, Math.floor((2 * total * span) / WORTH_SHARING / 3) || 1);
  const spares = threads === 1 ? 1 : Math.min(SPARES_PER_THREAD, Math.floor((total * span) / (threads * LEAST_EFFORT)));
  const wanted = Math.max(spares, Math.ceil((hops * span) / (threads * MOST_EFFORT)));
  const each = load === undefined ? 1 : Math.max(1, Math.min(wanted, Math.floor(most / threads)));
  const nodesOf = (some: Group<EngineNode>[]): EngineNode[] => some.flatMap(({ members }) => members);
  const shares = divide(groups, threads).map((share) => divide(share, each).filter((some) => some.length > 0));
  const used = shares.filter((share) => share.length > 0).map((share) => share.map(nodesOf));
  return used.length > 0 ? used : [[[]]];
}

/** How long each of these nodes takes to handle a batch of packets. */
function batchTimes(nodes: EngineNode[], rateOf: (node: EngineNode) => number): Map<EngineNode, number> {
  const active = nodes.filter((node) => rateOf(node) > 0);
  const least = active.length > CROWD.nodes ? CROWD.batch : BATCHES.least;
  const batch = Math.min(Math.max(BATCHES.all / active.length, least), BATCHES.most);
  return new Map(active.map((node) => [node, batch / rateOf(node)]));
}

/** Without a load, it goes by the nodes' weights, and gives every worker a partition if it can. */
export function makePlan(plane: Dataplane, load?: Load): Plan {
  const rateOf = (wires: EngineNode["incoming"]): number => sum(wires.map((wire) => load?.packets.get(wire) ?? 0));
  const ofPace = (pace: EngineNode["pace"]): EngineNode[] => plane.nodes.filter((node) => node.pace === pace);
  const lags = batchTimes(ofPace("trailing"), (node) =>
    // Without a wire, its effort tells: a packet counts once in the pipeline and once in the sink.
    node.incoming.length > 0 ? rateOf(node.incoming) : (load?.work.get(node) ?? 0) / 2,
  );
  const lookaheads = new Map<EngineNode, number>();
  const reaches = new Map<EngineNode, number>();
  for (const node of plane.nodes) {
    const vectorTime = load === undefined ? FIRST_STEP : BATCHES.most / rateOf(node.outgoing);
    let [reach, step] = [node.lookahead, Number.POSITIVE_INFINITY];
    for (const { sender, lookahead } of node.pace === "paced" ? node.incoming : []) {
      if (sender.pace === "paced") reach = Math.min(reach, lookahead);
      else step = Math.min(step, Math.max(lookahead, vectorTime));
    }
    reaches.set(node, reach);
    lookaheads.set(node, Math.min(reach, step));
  }
  const planPartition = (nodes: EngineNode[]): PartitionPlan => {
    const busy = nodes.filter((node) => lags.has(node));
    const lag = busy.length === 0 ? FIRST_STEP : busy.length / sum(busy.map((node) => 1 / (lags.get(node) as number)));
    // Packets gather from the time at which they are sent.
    const delay = busy.reduce((least, { incoming }) => Math.min(least, incoming[0]?.lookahead ?? 0), lag);
    return { nodes, clusters: planClusters(plane, nodes, reaches, load), patience: lag - delay };
  };
  const shares = shareOut(plane, load).map((share) => share.map(planPartition));
  // A cluster's member leads, since all that it still does itself is to feed the cluster.
  const members = shares.flat().flatMap(({ clusters }) => clusters.flatMap((cluster) => cluster.members));
  const leading = [...ofPace("leading"), ...members];
  const leads = batchTimes(leading, (node) =>
    load !== undefined && node.pace === "leading"
      ? rateOf(node.outgoing)
      : sum(node.sources.map(({ record }) => 1000 * record.packetsPerPicosecond)),
  );
  for (const node of leading) lookaheads.set(node, leads.get(node) ?? FIRST_STEP);
  return { shares, lookaheads };
}
