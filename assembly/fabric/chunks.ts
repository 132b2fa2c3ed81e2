// Queued descriptors lie in aligned chunks, so that an address alone tells where its chunk starts and ends.
import { PACKET_BYTES, Packet } from "../core/packet";
import { Pool } from "../core/pool";
import { addressOf } from "../core/span";

/** Takes the place of a chunk's first descriptor. */
@unmanaged
export class Chunk {
  next: Chunk;
  /** In the first chunk of a burst: it lost the contention at the core. */
  contended: bool;
}

/** @inline */
export function chunkOf(pool: Pool, packet: Packet): Chunk {
  return changetype<Chunk>(addressOf(packet) & ~(pool.blockBytes - 1));
}

/** @inline */
export function firstIn(chunk: Chunk): Packet {
  return changetype<Packet>(addressOf(chunk) + PACKET_BYTES);
}

/** Whether a place lies just past a chunk. An unset one does. @inline */
export function isChunkEnd(pool: Pool, place: Packet): bool {
  return (addressOf(place) & (pool.blockBytes - 1)) === 0;
}

/** The places from a packet to the end of its chunk. @inline */
export function leftInChunk(pool: Pool, packet: Packet): u32 {
  return (pool.blockBytes - (<u32>addressOf(packet) & (pool.blockBytes - 1))) / PACKET_BYTES;
}

/** The packet after one that is not the last. @inline */
export function following(pool: Pool, packet: Packet): Packet {
  const next = changetype<Packet>(addressOf(packet) + PACKET_BYTES);
  return isChunkEnd(pool, next) ? firstIn(chunkOf(pool, packet).next) : next;
}
