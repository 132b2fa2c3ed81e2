// Where header bytes live.
//
// A pooled buffer holds the first SHORT_HEADER_BYTES or LONG_HEADER_BYTES of a frame; the rest of a longer frame is
// zeros that exist nowhere. A short header fits one cache line, and the odd stride spreads buffers over all cache sets.
// A longer frame from outside has a block of its own (OWN_BLOCK). Both keep headroom for labels and encapsulation.
import { allocate, allocateOrTrap, lock, release, unlock } from "./heap";
import { LONG_HEADER, OWN_BLOCK, Packet } from "./packet";
import { addressOf, isSet, Span } from "./span";
import { Worker, World } from "./world";

export const HEADROOM: u32 = 80;
export const SHORT_HEADER_BYTES: u32 = 48;
export const LONG_HEADER_BYTES: u32 = 96;
const BUFFER_STRIDE: u32 = 192;
export const BUFFER_BATCH: u32 = 1024;
/** The length of a worker's stack of free buffers. */
export const POOL_CAPACITY: u32 = 16 * BUFFER_BATCH;

/** At the start of a block of a frame's own. */
@unmanaged
class Block {
  bytes: u32;
  storedEnd: usize;
}

/** Free buffers on their way from a worker with too many to one with too few. The addresses follow. */
@unmanaged
export class BufferBatch {
  next: BufferBatch;
}
const BATCH_BYTES: u32 = 4 + 4 * BUFFER_BATCH;

function refill(worker: Worker): void {
  const world: World = worker.world;
  const top = changetype<Span<usize>>(addressOf(worker.pool) + 4 * worker.pooled);
  const word = addressOf(world) + offsetof<World>("batchLock");
  lock(word);
  const batch = world.batches;
  if (isSet(batch)) world.batches = batch.next;
  unlock(word);
  if (isSet(batch)) {
    memory.copy(addressOf(top), addressOf(batch) + 4, 4 * BUFFER_BATCH);
    release(addressOf(batch), BATCH_BYTES);
  } else {
    const block = allocateOrTrap(BUFFER_BATCH * BUFFER_STRIDE);
    for (let index: u32 = 0; index < BUFFER_BATCH; index++) top[index] = block + index * BUFFER_STRIDE;
  }
  worker.pooled += BUFFER_BATCH;
}

function spill(worker: Worker): void {
  const world: World = worker.world;
  const batch = changetype<BufferBatch>(allocateOrTrap(BATCH_BYTES));
  worker.pooled -= BUFFER_BATCH;
  memory.copy(addressOf(batch) + 4, addressOf(worker.pool) + 4 * worker.pooled, 4 * BUFFER_BATCH);
  const word = addressOf(world) + offsetof<World>("batchLock");
  lock(word);
  batch.next = world.batches;
  world.batches = batch;
  unlock(word);
}

/** Takes up to a vector of pooled buffers. The list is valid until the worker's next take or free. @inline */
export function takeBuffers(worker: Worker, count: u32): Span<usize> {
  if (worker.pooled < count) refill(worker);
  worker.pooled -= count;
  return changetype<Span<usize>>(addressOf(worker.pool) + 4 * worker.pooled);
}

/** Makes room for `count` more free buffers, and returns the place for them; add those put there to `pooled`. @inline */
export function roomForBuffers(worker: Worker, count: u32): Span<usize> {
  if (worker.pooled + count > POOL_CAPACITY) spill(worker);
  return changetype<Span<usize>>(addressOf(worker.pool) + 4 * worker.pooled);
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
    roomForBuffers(worker, 1)[0] = buffer;
    worker.pooled++;
  }
}

/** How many of the frame's bytes are in memory. */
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
  const data = takeBuffers(worker, 1)[0] + HEADROOM;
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
  const copy = packet.flags & OWN_BLOCK ? allocateOrTrap(bytes) : takeBuffers(worker, 1)[0];
  memory.copy(copy, original, bytes);
  if (packet.flags & OWN_BLOCK) changetype<Block>(copy).storedEnd += copy - original;
  packet.data = copy + packet.headroom;
}

/** @inline */
export function copyShortHeader(to: usize, from: usize): void {
  v128.store(to, v128.load(from));
  v128.store(to, v128.load(from, 16), 16);
  v128.store(to, v128.load(from, 32), 32);
}

/** Moves the frame's start back by `bytes`. False, with nothing changed, when there is no room. @inline */
export function growFront(packet: Packet, bytes: u32): bool {
  if (packet.headroom < bytes + offsetof<Block>() || <u32>packet.length + bytes > 0xffff) return false;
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
