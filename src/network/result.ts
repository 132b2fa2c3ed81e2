import type { Drops, Latency } from "../engine/flows.js";

export const RESULT_VERSION = 1;

export interface PacketCounts {
  offered: number;
  delivered: number;
  inFlight: number;
  dropped: Drops;
}

export interface FlowResult extends PacketCounts {
  /** Present if routers cut packets into fragments: how many of `offered` that added. */
  fragments?: number;
  reordered: number;
  /** From the first bit sent to the last bit received. */
  latencyNs: Latency;
  /** The longest time between two deliveries at one receiver. */
  longestGapNs: number;
  /** Of whole frames, FCS included. */
  offeredBytes: number;
  deliveredBytes: number;
  /** With a `warmup`: the deliveries since, which are those of `latencyNs`. */
  afterWarmup?: { delivered: number; throughputBps: number };
}

export interface DirectionResult {
  from: string;
  to: string;
  packets: number;
  /** Of the line rate. */
  utilization: number;
  /** The time average of what waits, in bytes of line time, without the frame that is leaving. */
  meanQueueBytes: number;
  /** On a link that marks: the ECN-capable packets that it marked. */
  marked?: number;
}

/** About the machine that made the run. */
export interface HostResult {
  workers: number;
  wallSeconds: number;
  /** Millions of users' packets offered in a second of wall time. */
  mpps: number;
}

/** What every result has. Features add to it. */
export interface BaseResult {
  version: typeof RESULT_VERSION;
  /** Present when the run was stopped before its end. */
  partial?: true;
  /** How much virtual time the run covers. */
  durationNs: number;
  /** Once a `warmup` has ended: how much of that the rates, latencies, queues and completion times leave out. */
  warmupNs?: number;
  /** With a `drain`: how much longer the run went on. Only completion times cover that. */
  drainNs?: number;
  /** Of a complete run in virtual time: a backlog was still growing at its `duration`. */
  saturated?: boolean;
  /** Users' traffic. */
  packets: PacketCounts;
  /** The protocols' own packets. */
  controlPackets: PacketCounts;
  /** Users' IP packets, each counted by the first router that classified it. */
  types: Record<"data" | "routing" | "signaling" | "management" | "ping", number>;
  flows: Record<string, FlowResult>;
  /** As in a scenario, features say what the entries of these two are. */
  stars: Record<string, object>;
  tunnels: Record<string, object>;
  links: Record<string, DirectionResult[]>;
  /** Users' packets, by the node that dropped them. */
  dropsByNode: Record<string, Drops>;
  host: HostResult;
}
