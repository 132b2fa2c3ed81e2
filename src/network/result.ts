import type { Drops, Latency } from "../engine/flows.js";
import type { ControlResult } from "./control/log.js";

export type {} from "../features/bgp/result.js";
export type {} from "../features/egress/feature.js";
export type {} from "../features/live/result.js";
export type {} from "../features/optical/lightpath.js";
// These add fields to the types below. Without a mention here, users of the package would not see them.
export type {} from "../features/rules/feature.js";
export type {} from "../features/signaled/report.js";
export type {} from "../features/star/result.js";
export type {} from "../features/star/workload.js";
export type {} from "../scenario/trace.js";

export const RESULT_VERSION = 1;

export interface PacketCounts {
  offered: number;
  delivered: number;
  inFlight: number;
  dropped: Drops;
}

export interface FlowResult extends PacketCounts {
  reordered: number;
  /** From the first bit sent to the last bit received. */
  latencyNs: Latency;
  /** The longest time between two deliveries at one receiver. */
  longestGapNs: number;
  /** Of whole frames, FCS included. */
  offeredBytes: number;
  deliveredBytes: number;
}

export interface StarResult {
  /** In the unit of `load`. */
  throughput: number;
  slotFill: number;
}

export interface TunnelResult {
  state: string;
  /** The nodes now in use, without a star's cores. */
  path: string[];
  /** Why it is not up. */
  error?: string;
}

export interface DirectionResult {
  from: string;
  to: string;
  packets: number;
  /** Of the line rate, over the whole run. */
  utilization: number;
}

/** About the machine that made the run. */
export interface HostResult {
  workers: number;
  wallSeconds: number;
  /** Millions of users' packets offered in a second of wall time. */
  mpps: number;
}

/** One line of a table. Keys are in camel case, and one that ends in `Ns` or `Bps` is printed with its unit. */
export type Row = Record<string, string | number>;

/** A node's tables, by name. */
export type NodeView = Record<string, Row[]>;

/** Everything outside `host` depends only on the input and the seed. */
export interface Result {
  version: typeof RESULT_VERSION;
  /** Present when the run was stopped before its end. */
  partial?: true;
  /** How much virtual time the run covers. */
  durationNs: number;
  /** Users' traffic. */
  packets: PacketCounts;
  /** The protocols' own packets. */
  controlPackets: PacketCounts;
  /** Users' IP packets, each counted by the first router that classified it. */
  types: Record<"data" | "routing" | "signaling" | "management" | "ping", number>;
  flows: Record<string, FlowResult>;
  stars: Record<string, StarResult>;
  tunnels: Record<string, TunnelResult>;
  links: Record<string, DirectionResult[]>;
  /** Users' packets, by the node that dropped them. */
  dropsByNode: Record<string, Drops>;
  /** Present if a protocol ran. */
  control?: ControlResult;
  /** The nodes that `--show` names. */
  nodes?: Record<string, NodeView>;
  host: HostResult;
}
