import { freePacket } from "./buffers";
import { allocateOrTrap } from "./heap";
import { Node } from "./node";
import { CONTROL_FLOW, Packet } from "./packet";
import { isSet, Span } from "./span";
import { addToTally, newTally } from "./tally";
import { TraceStage, trace } from "./trace";
import { countersOf, Worker } from "./world";

/** Every reason for a drop. Results spell the names in lower case with hyphens: `no-route`. */
export const enum Drop {
  NoRoute,
  TtlExpired,
  BadChecksum,
  Malformed,
  IllegalClass,
  QueueFull,
  LinkDown,
  UnknownLabel,
  UnknownEsp,
  NotIp,
  TooBig,
  /** The next hop has not answered ARP or neighbor discovery. */
  NoNeighbor,
  /** The frame is addressed to another station. */
  NotForUs,
  /** No service takes the customer's frame, or its I-SID is unknown. */
  NoService,
  Policed,
  /** A rule said so. */
  Filtered,
  LinkLoss,
  PuntLimit,
  /** It left by a live port toward a host of the scenario, and did not come back. */
  Outside,
  /** A slot that held some of its bytes met a failure. */
  SlotLost,
  /** A slot that held some of its bytes missed the boundary at the core by more than the guard time. */
  SlotLate,
  /** Its burst lost the contention for an output. */
  BurstLost,
  /** RED chose it. */
  EarlyDrop,
  /** No router may pass it on: see forward/martians.ts. */
  Martian,
}

export const DROP_SLOTS: u32 = 32;

function counted(counts: Span<u64>, reason: Drop): Span<u64> {
  const table = isSet(counts) ? counts : changetype<Span<u64>>(allocateOrTrap(8 * DROP_SLOTS));
  table[reason] += 1;
  return table;
}

/** Counts a drop at a node, for a packet that has no buffer. */
export function countDrop(worker: Worker, node: Node, flow: u16, reason: Drop): void {
  const counters = countersOf(worker, flow);
  counters.drops = counted(counters.drops, reason);
  if (flow === CONTROL_FLOW) return;
  if (!isSet(node.drops)) node.drops = newTally();
  addToTally(node.drops, <u32>flow * DROP_SLOTS + <u32>reason);
}

/** Counts a drop at a node and frees the packet. */
export function dropPacket(worker: Worker, node: Node, packet: Packet, reason: Drop): void {
  trace(worker, node, packet, TraceStage.Drop, reason);
  countDrop(worker, node, packet.flow, reason);
  freePacket(worker, packet);
}
