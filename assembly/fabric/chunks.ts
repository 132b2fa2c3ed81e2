// Queued descriptors lie in aligned chunks, so that an address alone tells where its chunk starts and ends.
// One edge fills a chunk and another frees it, so workers even out their pools through a depot, a batch at a time.
import { allocateOrTrap, lock, unlock } from "../core/heap";
import { PACKET_BYTES, Packet } from "../core/packet";
import { addressOf, isSet, unset } from "../core/span";

const BATCH: u32 = 256;

/** Takes the place of a chunk's first descriptor. */
@unmanaged
export class Chunk {
  next: Chunk;
  nextBatch: Chunk;
  /** In the first chunk of a burst: it lost the contention at the core. */
  contended: bool;
}

@unmanaged
export class ChunkDepot {
  lock: i32;
  batches: Chunk;
}

@unmanaged
export class ChunkPool {
  depot: ChunkDepot;
  /** A power of two. */
  chunkBytes: u32;
  free: Chunk;
  count: u32;
  /** A whole batch, or unset. */
  spare: Chunk;
}

/** @inline */
export function chunkOf(pool: ChunkPool, packet: Packet): Chunk {
  return changetype<Chunk>(addressOf(packet) & ~(pool.chunkBytes - 1));
}

/** @inline */
export function firstIn(chunk: Chunk): Packet {
  return changetype<Packet>(addressOf(chunk) + PACKET_BYTES);
}

/** Whether a place lies just past a chunk. An unset one does. @inline */
export function isChunkEnd(pool: ChunkPool, place: Packet): bool {
  return (addressOf(place) & (pool.chunkBytes - 1)) === 0;
}

/** The places from a packet to the end of its chunk. @inline */
export function leftInChunk(pool: ChunkPool, packet: Packet): u32 {
  return (pool.chunkBytes - (<u32>addressOf(packet) & (pool.chunkBytes - 1))) / PACKET_BYTES;
}

/** The packet after one that is not the last. @inline */
export function following(pool: ChunkPool, packet: Packet): Packet {
  const next = changetype<Packet>(addressOf(packet) + PACKET_BYTES);
  return isChunkEnd(pool, next) ? firstIn(chunkOf(pool, packet).next) : next;
}

function newBatch(bytes: u32): Chunk {
  const start = (allocateOrTrap((BATCH + 1) * bytes) + bytes - 1) & ~(bytes - 1);
  for (let index: u32 = 0; index + 1 < BATCH; index++) {
    changetype<Chunk>(start + index * bytes).next = changetype<Chunk>(start + (index + 1) * bytes);
  }
  return changetype<Chunk>(start);
}

function refill(pool: ChunkPool): void {
  let batch = pool.spare;
  if (!isSet(batch)) {
    lock(addressOf(pool.depot));
    batch = pool.depot.batches;
    if (isSet(batch)) pool.depot.batches = batch.nextBatch;
    unlock(addressOf(pool.depot));
  }
  pool.free = isSet(batch) ? batch : newBatch(pool.chunkBytes);
  pool.count = BATCH;
  pool.spare = unset<Chunk>();
}

function spill(pool: ChunkPool): void {
  if (isSet(pool.spare)) {
    lock(addressOf(pool.depot));
    pool.spare.nextBatch = pool.depot.batches;
    pool.depot.batches = pool.spare;
    unlock(addressOf(pool.depot));
  }
  pool.spare = pool.free;
  pool.count = 0;
}

/** The pool must not be empty. @inline */
export function popChunk(pool: ChunkPool): Chunk {
  const chunk = pool.free;
  pool.free = chunk.next;
  pool.count--;
  return chunk;
}

/** @inline */
export function takeChunk(pool: ChunkPool): Chunk {
  if (pool.count === 0) refill(pool);
  return popChunk(pool);
}

/** @inline */
export function freeChunk(pool: ChunkPool, chunk: Chunk): void {
  if (pool.count === BATCH) spill(pool);
  chunk.next = pool.free;
  pool.free = chunk;
  pool.count++;
}
