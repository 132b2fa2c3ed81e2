// Decides how a network is run: its partitions, its clusters, and how far each node goes in a step.
// No result depends on any of it, so it can follow the measured load.

import { sum } from "../../sum.js";
import type { Dataplane } from "../dataplane.js";
import type { EngineNode } from "../node.js";
import { type ClusterPlan, planClusters } from "./clusters.js";
import { shareOut } from "./shares.js";
import { type Load, packetsOn } from "./survey.js";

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

/** How long each of these nodes takes to handle a batch of packets. */
function batchTimes(nodes: EngineNode[], rateOf: (node: EngineNode) => number): Map<EngineNode, number> {
  const active = nodes.filter((node) => rateOf(node) > 0);
  const least = active.length > CROWD.nodes ? CROWD.batch : BATCHES.least;
  const batch = Math.min(Math.max(BATCHES.all / active.length, least), BATCHES.most);
  return new Map(active.map((node) => [node, batch / rateOf(node)]));
}

/** `load` is undefined until one has been measured. */
export function makePlan(plane: Dataplane, load?: Load): Plan {
  const rateOf = (wires: EngineNode["incoming"]): number => packetsOn(wires, load);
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
