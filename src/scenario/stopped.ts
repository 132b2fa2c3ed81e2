// The result of a run that was stopped while its network was being built.
import { type FlowResult, type PacketCounts, RESULT_VERSION } from "../network/result.js";
import type { Result } from "./result.js";
import type { Scenario } from "./schema.js";

const noPackets = (): PacketCounts => ({ offered: 0, delivered: 0, inFlight: 0, dropped: {} });

const silentFlow = (): FlowResult => ({
  ...noPackets(),
  reordered: 0,
  latencyNs: { min: 0, mean: 0, p50: 0, p99: 0, max: 0 },
  longestGapNs: 0,
  offeredBytes: 0,
  deliveredBytes: 0,
});

/** It covers no time, and has the scenario's flows and links with nothing counted. */
export function resultBeforeStart({ traffic, links }: Scenario, workers: number): Result {
  const idleLinks = [...links].map(([name, { between }]) => [
    name,
    between.map((from, end) => ({ from, to: between[1 - end], packets: 0, utilization: 0, meanQueueBytes: 0 })),
  ]);
  return {
    version: RESULT_VERSION,
    partial: true,
    durationNs: 0,
    packets: noPackets(),
    controlPackets: noPackets(),
    types: { data: 0, routing: 0, signaling: 0, management: 0, ping: 0 },
    flows: Object.fromEntries([...traffic.keys()].map((name) => [name, silentFlow()])),
    stars: {},
    tunnels: {},
    links: Object.fromEntries(idleLinks),
    dropsByNode: {},
    host: { workers, wallSeconds: 0, mpps: 0 },
  };
}
