import { bufferOf, copyLongHeader, HEADROOM, LONG_HEADER_BYTES, SHORT_HEADER_BYTES } from "../core/buffers";
import { Drop, dropPacket } from "../core/drops";
import { FRAME_BYTES_AT, FrameKind, FrameRecord } from "../core/frame";
import { copiedBytes, writeFrame } from "../core/outlet";
import { LONG_HEADER, OWN_BLOCK, Packet } from "../core/packet";
import { Ring, RingRecord, recordAt, ringPublish, ringReserve } from "../core/ring";
import { addressOf, isSet, nth } from "../core/span";
import { NEVER } from "../core/time";
import { Worker } from "../core/world";
import { crossingOf, Fate, Ledger } from "./ledger";
import { deliver, freeAll, Receiver } from "./receiver";
import { sign, signatureIn } from "./signature";

/** The way from a sink to a live interface or to the program that embeds the engine. */
@unmanaged
export class External {
  /** A frame that does not fit is dropped. Its records have only a time and a frame: no port, flow or detail. */
  ring: Ring;
  /** On a live port, if the scenario has generators. */
  ledger: Ledger;
}

/** Writes frames from pooled buffers, up to the first other or the end of the free run. It holds no call. */
function writePooled(ring: Ring, packets: Packet, index: u32, count: u32): u32 {
  const offset = ring.writeCursor & (ring.capacity - 1);
  const used = ring.writeCursor - atomic.load<u32>(addressOf(ring), offsetof<Ring>("consumed"));
  const start = ring.data + offset;
  const end = start + ring.capacity - max(offset, used);
  let at = start;
  for (; index < count; index++) {
    const packet = nth(packets, index);
    const length: u32 = packet.length;
    const held = bufferOf(packet) + HEADROOM + (packet.flags & LONG_HEADER ? LONG_HEADER_BYTES : SHORT_HEADER_BYTES);
    const stored = min<u32>(<u32>(held - packet.data), length);
    const frame = at + FRAME_BYTES_AT;
    if (packet.flags & OWN_BLOCK || held < packet.data || stored > LONG_HEADER_BYTES) break;
    if (<u32>(end - at) < FRAME_BYTES_AT + length + LONG_HEADER_BYTES) break;
    const record = changetype<FrameRecord>(at);
    const bytes = (FRAME_BYTES_AT + length + 7) & ~7;
    record.bytes = bytes;
    record.kind = FrameKind.Deliver;
    record.time = packet.time;
    record.length = length;
    record.stored = length;
    copyLongHeader(frame, packet.data, stored);
    for (let zeros = stored; zeros < length; zeros += 16) v128.store(frame + zeros, i32x4.splat(0));
    at += bytes;
  }
  ring.writeCursor += <u32>(at - start);
  return index;
}

/** False if the ring is full. */
function writeAny(ring: Ring, packet: Packet): bool {
  const record = ringReserve(ring, FrameKind.Deliver, FRAME_BYTES_AT + copiedBytes(packet));
  if (isSet(record)) writeFrame(changetype<FrameRecord>(record), packet, 0, 0);
  return isSet(record);
}

/** Returns how many fitted. @inline */
function writeAll(ring: Ring, packets: Packet, count: u32): u32 {
  let sent = writePooled(ring, packets, 0, count);
  while (sent < count && writeAny(ring, nth(packets, sent))) sent = writePooled(ring, packets, sent + 1, count);
  return sent;
}

/** Signs the frames that have been written from `cursor` on, and opens an entry for each. It holds no call. */
function enter(ledger: Ledger, cursor: u32, packets: Packet, count: u32): void {
  const ring = ledger.ring;
  const key = ledger.key;
  const entries = ledger.entries;
  const mask = ledger.capacity - 1;
  const ringEnd = ring.data + ring.capacity;
  let sequence = ledger.next;
  let at = addressOf(recordAt(ring, cursor));
  for (let index: u32 = 0; index < count; index++) {
    if (at === ringEnd || changetype<RingRecord>(at).kind === 0) at = ring.data;
    const record = changetype<RingRecord>(at);
    const packet = nth(packets, index);
    const entry = nth(entries, sequence & mask);
    sign(signatureIn(addressOf(record) + FRAME_BYTES_AT, packet.length), key, sequence++);
    entry.born = packet.born;
    entry.time = packet.time;
    entry.left = NEVER;
    entry.stream = packet.stream;
    entry.flow = packet.flow;
    entry.length = packet.length;
    at += record.bytes;
  }
  ledger.next = sequence;
}

function sendSigned(worker: Worker, ledger: Ledger, packets: Packet, count: u32): u32 {
  const cursor = ledger.ring.writeCursor;
  const sent = writeAll(ledger.ring, packets, min(count, ledger.capacity - (ledger.next - ledger.oldest)));
  enter(ledger, cursor, packets, sent);
  freeAll(worker, packets, sent);
  return sent;
}

/** Sends packets that have one fate. */
function sendAlike(
  worker: Worker,
  external: External,
  receiver: Receiver,
  packets: Packet,
  count: u32,
  fate: u32,
): void {
  let sent: u32 = 0;
  if (fate === Fate.Ends) {
    sent = writeAll(external.ring, packets, count);
    deliver(worker, receiver, packets, sent);
  } else if (fate !== Fate.Unaddressed) {
    sent = sendSigned(worker, external.ledger, packets, count);
  }
  const reason = fate === Fate.Unaddressed ? Drop.NoNeighbor : Drop.QueueFull;
  for (; sent < count; sent++) dropPacket(worker, receiver.node, nth(packets, sent), reason);
}

export function sendOutside(worker: Worker, external: External, receiver: Receiver, packets: Packet, count: u32): void {
  if (!isSet(external.ledger)) {
    sendAlike(worker, external, receiver, packets, count, Fate.Ends);
    ringPublish(external.ring);
    return;
  }
  const outside = external.ledger.outside;
  for (let first: u32 = 0, end: u32 = 0; first < count; first = end) {
    const fate = crossingOf(outside, nth(packets, first).flow).fate;
    while (end < count && crossingOf(outside, nth(packets, end).flow).fate === fate) end++;
    sendAlike(worker, external, receiver, nth(packets, first), end - first, fate);
  }
}
