import { storedBytes } from "./buffers";
import { FRAME_BYTES_AT, FrameKind, FrameRecord } from "./frame";
import { allocateOrTrap } from "./heap";
import { OWN_BLOCK, Packet } from "./packet";
import { Ring, RingRecord, ringPublish, ringReserve } from "./ring";
import { addressOf, isSet } from "./span";
import { Worker } from "./world";

/**
 * The producer's end of a ring to the shell that loses nothing. A stage cannot wait in mid-vector, so a full ring
 * gets a successor; the push back comes at the end of the round, when the worker's `backlog` stops the advance.
 */
@unmanaged
export class Outlet {
  ring: Ring;
}

/** A first ring must have at least this capacity, so that any frame fits its successor. */
export const MIN_OUTLET_BYTES: u32 = 1 << 17;

export function outletReserve(worker: Worker, outlet: Outlet, kind: u32, bytes: u32): RingRecord {
  worker.backlog += bytes;
  const full = outlet.ring;
  const record = ringReserve(full, kind, bytes);
  if (isSet(record)) return record;
  const ring = changetype<Ring>(allocateOrTrap(offsetof<Ring>()));
  ring.capacity = min<u32>(full.capacity << 1, 1 << 28);
  ring.data = allocateOrTrap(ring.capacity);
  ringPublish(full);
  full.successor = ring;
  outlet.ring = ring;
  return ringReserve(ring, kind, bytes);
}

/** The bytes that a copy of the frame has: all of them, unless it came from outside cut short. @inline */
export function copiedBytes(packet: Packet): u32 {
  return packet.flags & OWN_BLOCK ? storedBytes(packet) : packet.length;
}

/** Fills a record that has room for `copiedBytes`. This is where a generated payload is written out. */
export function writeFrame(record: FrameRecord, packet: Packet, port: usize, detail: u32): void {
  const stored = storedBytes(packet);
  const bytes = addressOf(record) + FRAME_BYTES_AT;
  record.time = packet.time;
  record.port = <u32>port;
  record.flow = packet.flow;
  record.detail = <u16>detail;
  record.length = packet.length;
  record.stored = copiedBytes(packet);
  memory.copy(bytes, packet.data, stored);
  if (record.stored > stored) memory.fill(bytes + stored, 0, record.stored - stored);
}

export function emitFrame(
  worker: Worker,
  outlet: Outlet,
  kind: FrameKind,
  packet: Packet,
  port: usize,
  detail: u32,
): void {
  const record = outletReserve(worker, outlet, kind, FRAME_BYTES_AT + copiedBytes(packet));
  writeFrame(changetype<FrameRecord>(record), packet, port, detail);
}
