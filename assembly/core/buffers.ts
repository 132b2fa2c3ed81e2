// Where header bytes live.
//
// A pooled buffer holds the first SHORT_HEADER_BYTES or LONG_HEADER_BYTES of a frame; the rest of a longer frame is
// zeros that exist nowhere. A short header fits one cache line, and the odd stride spreads buffers over all cache sets.
// A longer frame from outside has a block of its own (OWN_BLOCK). Both keep headroom for labels and encapsulation.
import { allocate, allocateOrTrap, release } from "./heap";
import { LONG_HEADER, OWN_BLOCK, Packet } from "./packet";
import { freeBlock, takeBlock } from "./pool";
import { addressOf, isSet } from "./span";
import { Worker } from "./world";

export const HEADROOM: u32 = 80;
export const SHORT_HEADER_BYTES: u32 = 48;
export const LONG_HEADER_BYTES: u32 = 96;
export const BUFFER_STRIDE: u32 = 192;

/** At the start of a block of a frame's own. */
@unmanaged
class Block {
  bytes: u32;
  storedEnd: usize;
}

/** @inline */
export function bufferOf(packet: Packet): usize {
  return packet.data - packet.headroom;
}

export function freePacket(worker: Worker, packet: Packet): void {
  const buffer = bufferOf(packet);
  if (packet.flags & OWN_BLOCK) {
    release(buffer, changetype<Block>(buffer).bytes);
  } else {
    freeBlock(worker.buffers, buffer);
  }
}

/** How many of the frame's bytes are in memory. @inline */
export function storedBytes(packet: Packet): u32 {
  const buffer = bufferOf(packet);
  let end = buffer + HEADROOM + (packet.flags & LONG_HEADER ? LONG_HEADER_BYTES : SHORT_HEADER_BYTES);
  if (packet.flags & OWN_BLOCK) end = changetype<Block>(buffer).storedEnd;
  return end > packet.data ? min<u32>(<u32>(end - packet.data), packet.length) : 0;
}

/** Whether a parser may read `bytes` bytes from `at`. @inline */
export function isStored(packet: Packet, at: usize, bytes: u32): bool {
  return <u32>(at - packet.data) + bytes <= storedBytes(packet);
}

/**
 * Gives a packet whose `length` is set a buffer with a copy of `stored` bytes, and sets its `flags`.
 * It may read up to LONG_HEADER_BYTES from `bytes` whatever the length. False when memory is full.
 * @inline
 */
export function storeFrame(worker: Worker, packet: Packet, bytes: usize, stored: u32): bool {
  packet.headroom = <u8>HEADROOM;
  if (stored > LONG_HEADER_BYTES || stored < packet.length) return storeInBlock(packet, bytes, stored);
  const data = takeBlock(worker.buffers) + HEADROOM;
  copyShortHeader(data, bytes);
  if (stored > SHORT_HEADER_BYTES) copyShortHeader(data + SHORT_HEADER_BYTES, bytes + SHORT_HEADER_BYTES);
  packet.data = data;
  packet.flags = LONG_HEADER;
  return true;
}

function storeInBlock(packet: Packet, bytes: usize, stored: u32): bool {
  // Zeros follow a frame that was cut short, as far as the stages read without asking.
  const size = HEADROOM + stored + LONG_HEADER_BYTES;
  const block = changetype<Block>(allocate(size));
  if (!isSet(block)) return false;
  packet.data = addressOf(block) + HEADROOM;
  packet.flags = OWN_BLOCK;
  block.bytes = size;
  block.storedEnd = packet.data + stored;
  memory.copy(packet.data, bytes, stored);
  return true;
}

/** Gives a copy of a descriptor a buffer of its own. */
export function cloneBuffer(worker: Worker, packet: Packet): void {
  const original = bufferOf(packet);
  const bytes = packet.flags & OWN_BLOCK ? changetype<Block>(original).bytes : BUFFER_STRIDE;
  const copy = packet.flags & OWN_BLOCK ? allocateOrTrap(bytes) : takeBlock(worker.buffers);
  memory.copy(copy, original, bytes);
  if (packet.flags & OWN_BLOCK) changetype<Block>(copy).storedEnd += copy - original;
  packet.data = copy + packet.headroom;
}

/** Cuts the frame down to its first `head` bytes, which are stored, and `bytes` of the rest from `offset` on. */
export function keepPart(packet: Packet, head: u32, offset: u32, bytes: u32): void {
  const stored = storedBytes(packet) - head;
  const kept = min(stored - min(stored, offset), bytes);
  const rest = packet.data + head;
  if (kept > 0) memory.copy(rest, rest + offset, kept);
  memory.fill(rest + kept, 0, stored - kept);
  packet.length = <u16>(head + bytes);
  if (packet.flags & OWN_BLOCK) changetype<Block>(bufferOf(packet)).storedEnd = rest + kept;
}

/** @inline */
export function copyShortHeader(to: usize, from: usize): void {
  v128.store(to, v128.load(from));
  v128.store(to, v128.load(from, 16), 16);
  v128.store(to, v128.load(from, 32), 32);
}

/** @inline */
export function canGrow(packet: Packet, bytes: u32): bool {
  return packet.headroom >= bytes + offsetof<Block>() && <u32>packet.length + bytes <= 0xffff;
}

/** Moves the frame's start back by `bytes`. False, with nothing changed, when there is no room. @inline */
export function growFront(packet: Packet, bytes: u32): bool {
  if (!canGrow(packet, bytes)) return false;
  packet.data -= bytes;
  packet.headroom -= <u8>bytes;
  packet.length += <u16>bytes;
  return true;
}

/** Drops the frame's first `bytes` bytes. False, with nothing changed, when that goes too deep into it. @inline */
export function shrinkFront(packet: Packet, bytes: u32): bool {
  if (<u32>packet.headroom + bytes > 0xff || packet.length < bytes) return false;
  packet.data += bytes;
  packet.headroom += <u8>bytes;
  packet.length -= <u16>bytes;
  return true;
}

/** Copies a frame of up to LONG_HEADER_BYTES, and perhaps bytes after it, up to that length. @inline */
export function copyLongHeader(to: usize, from: usize, length: u32): void {
  copyShortHeader(to, from);
  v128.store(to, v128.load(from, SHORT_HEADER_BYTES), SHORT_HEADER_BYTES);
  if (length > SHORT_HEADER_BYTES + sizeof<v128>()) copyShortHeader(to + SHORT_HEADER_BYTES, from + SHORT_HEADER_BYTES);
}
