// The last stage that keeps no state. It leaves a Verdict in each descriptor, in the place of its time, which the ticket has.
import { Packet, PORT_DIRECT, PORT_LOCAL } from "../core/packet";
import { addressOf, nth } from "../core/span";
import { VectorState } from "../core/vector";
import { Worker } from "../core/world";
import { addressFrame, age, isForwardable, rewrite } from "../forward/rewrite";
import { AdjacencyKind, portOf } from "../forward/router";
import { decrementTtl } from "../packet/checksum";
import { ETHERNET_BYTES } from "../packet/headers";
import { Cluster } from "./cluster";
import { indexOf, Row, rowOf } from "./row";

@unmanaged
export class Verdict {
  /** The Port that a rewritten packet leaves by, or, plus UNFINISHED, the Router that has more to do. */
  next: usize;
  /** For that router: the packet's hop, plus its kind shifted by KIND_SHIFT. */
  state: u32;
}

export const UNFINISHED: usize = 1;
export const KIND_SHIFT: u32 = 24;
export const HOP_MASK: u32 = (1 << KIND_SHIFT) - 1;

/** @inline */
export function verdictOn(packet: Packet): Verdict {
  return changetype<Verdict>(packet);
}

/** For the vector's `plain` packets, if they fit every port. Stops at the first that needs more, and returns its row. */
function rewritePlain(row: Row, end: Row, packet: Packet): Row {
  for (; row !== end; row = row.next, packet = nth(packet, 1)) {
    const adjacency = row.adjacency;
    if (adjacency.kind !== AdjacencyKind.Forward) break;
    const port = portOf(adjacency);
    const frame = packet.data;
    verdictOn(packet).next = addressOf(port);
    addressFrame(frame, adjacency, port);
    if (row.port !== PORT_LOCAL) decrementTtl(frame + ETHERNET_BYTES);
  }
  return row;
}

/** The same for any packets. Returns an index. */
function rewriteSimple(vector: VectorState, packets: Packet, index: u32, count: u32): u32 {
  for (; index < count; index++) {
    const packet = nth(packets, index);
    const row = rowOf(vector, index);
    const adjacency = row.adjacency;
    if (adjacency.kind !== AdjacencyKind.Forward) break;
    const port = portOf(adjacency);
    if (<u32>packet.length - ETHERNET_BYTES > port.mtu) break;
    if (row.port !== PORT_LOCAL) {
      if (!age(row.network, vector.kinds[index])) break;
    }
    addressFrame(packet.data, adjacency, port);
    verdictOn(packet).next = addressOf(port);
  }
  return index;
}

function rewriteAny(worker: Worker, packet: Packet, row: Row, kind: u32): void {
  const router = row.member.router;
  packet.port = row.port;
  if (row.port === PORT_DIRECT) {
    packet.port = <u16>packet.born;
    packet.born = packet.time;
  }
  if (isForwardable(router, packet, row.network, row.adjacency)) {
    verdictOn(packet).next = addressOf(rewrite(worker, router, packet, row.network, row.adjacency));
  } else {
    verdictOn(packet).next = addressOf(router) + UNFINISHED;
    verdictOn(packet).state = (kind << KIND_SHIFT) | (row.hop & HOP_MASK);
  }
}

export function rewriteEach(worker: Worker, cluster: Cluster, packets: Packet, count: u32): void {
  const vector = worker.vector;
  const plain: u32 = vector.longest <= cluster.mtu ? vector.plain : 0;
  for (let index: u32 = 0; index < count; index++) {
    if (index < plain)
      index = indexOf(vector, rewritePlain(rowOf(vector, index), rowOf(vector, plain), nth(packets, index)));
    if (index >= plain) index = rewriteSimple(vector, packets, index, count);
    if (index < count) rewriteAny(worker, nth(packets, index), rowOf(vector, index), vector.kinds[index]);
  }
}
