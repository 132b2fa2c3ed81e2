import { copyShortHeader, HEADROOM, LONG_HEADER_BYTES, SHORT_HEADER_BYTES } from "../core/buffers";
import { Drop, dropPacket } from "../core/drops";
import { FRAME_BYTES_AT, FrameKind, FrameRecord } from "../core/frame";
import { copiedBytes, writeFrame } from "../core/outlet";
import { LONG_HEADER, Packet } from "../core/packet";
import { Ring, ringPublish, ringReserve } from "../core/ring";
import { addressOf, isSet, nth } from "../core/span";
import { Worker } from "../core/world";
import { deliver, Receiver } from "./receiver";

/** The way from a sink to a live interface or to the program that embeds the engine. */
@unmanaged
export class External {
  /** A frame that does not fit is dropped. Its records have only a time and a frame: no port, flow or detail. */
  ring: Ring;
}

/** Copies a frame of up to LONG_HEADER_BYTES, and perhaps bytes after it, up to that length. @inline */
export function copyLongHeader(to: usize, from: usize, length: u32): void {
  copyShortHeader(to, from);
  v128.store(to, v128.load(from, SHORT_HEADER_BYTES), SHORT_HEADER_BYTES);
  if (length > SHORT_HEADER_BYTES + sizeof<v128>()) copyShortHeader(to + SHORT_HEADER_BYTES, from + SHORT_HEADER_BYTES);
}

/** Writes frames that lie whole in pooled buffers, up to the first other or the end of the free run. It holds no call. */
function writeShort(ring: Ring, packets: Packet, index: u32, count: u32): u32 {
  const offset = ring.writeCursor & (ring.capacity - 1);
  const used = ring.writeCursor - atomic.load<u32>(addressOf(ring), offsetof<Ring>("consumed"));
  const start = ring.data + offset;
  const end = start + ring.capacity - max(offset, used);
  let at = start;
  for (; index < count && at + FRAME_BYTES_AT + LONG_HEADER_BYTES <= end; index++) {
    const packet = nth(packets, index);
    const length: u32 = packet.length;
    if (!(packet.flags & LONG_HEADER) || <u32>packet.headroom + length > HEADROOM + LONG_HEADER_BYTES) break;
    if (length > LONG_HEADER_BYTES) break;
    const record = changetype<FrameRecord>(at);
    record.bytes = (FRAME_BYTES_AT + length + 7) & ~7;
    record.kind = FrameKind.Deliver;
    record.time = packet.time;
    record.length = length;
    record.stored = length;
    copyLongHeader(at + FRAME_BYTES_AT, packet.data, length);
    at += record.bytes;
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

export function sendOutside(worker: Worker, external: External, receiver: Receiver, packets: Packet, count: u32): void {
  const ring = external.ring;
  let sent = writeShort(ring, packets, 0, count);
  while (sent < count && writeAny(ring, nth(packets, sent))) sent = writeShort(ring, packets, sent + 1, count);
  ringPublish(ring);
  deliver(worker, receiver, packets, sent);
  for (; sent < count; sent++) dropPacket(worker, receiver.node, nth(packets, sent), Drop.QueueFull);
}
