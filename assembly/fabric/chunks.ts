// Queued descriptors lie in chains of chunks. A chunk's size is a power of two, to which it is aligned, and grows with
// its queue: a million pairs of edges may each hold a packet or two, while a long queue is best read in long runs.
import { CACHE_LINE } from "../core/footprint";
import { PACKET_BYTES, Packet } from "../core/packet";
import { freeBlock, Pool } from "../core/pool";
import { addressOf, nth, Span } from "../core/span";

/** A descriptor's address, with its chunk's order in the low bits. So it alone tells where the chunk starts and ends. */
export type Place = u32;

/** By order: a chunk of order n has 2^n bytes. */
export type ChunkPools = Span<Pool>;

export const LEAST_CHUNK_ORDER: u32 = 7;
export const MOST_CHUNK_ORDER: u32 = 10;
const ORDER_MASK: u32 = PACKET_BYTES - 1;

/** @inline */
export function packetAt(place: Place): Packet {
  return changetype<Packet>(place & ~ORDER_MASK);
}

/** @inline */
function chunkBytes(place: Place): u32 {
  return (<u32>1) << place;
}

/** Whether a place lies just past a chunk. Zero does. @inline */
export function isChunkEnd(place: Place): bool {
  return (place & (chunkBytes(place) - 1)) < PACKET_BYTES;
}

/** The places from one to the end of its chunk. @inline */
export function leftInChunk(place: Place): u32 {
  return (chunkBytes(place) - (place & (chunkBytes(place) - 1) & ~ORDER_MASK)) / PACKET_BYTES;
}

/** The order of a new chunk for a queue of `count` packets: room for up to half as many again. @inline */
export function orderFor(count: u32, least: u32): u32 {
  return min(max<u32>(35 - clz(count), least), MOST_CHUNK_ORDER);
}

/** Chains a chunk to the full one that ends at `end`. A queued packet needs no `port`, so the last two hold the link. @inline */
export function link(end: Place, next: Place): void {
  nth(packetAt(end), -2).port = <u16>next;
  nth(packetAt(end), -1).port = <u16>(next >> 16);
}

/** The start of the chunk after the one that ends at `end`. @inline */
export function linked(end: Place): Place {
  return <u32>nth(packetAt(end), -2).port | ((<u32>nth(packetAt(end), -1).port) << 16);
}

/** The place of the packet after one that is not the last. @inline */
export function following(place: Place): Place {
  const next = place + PACKET_BYTES;
  return isChunkEnd(next) ? linked(next) : next;
}

/** Reads a byte of each cache line that holds the next `count` packets in a chunk. @inline */
export function touchRun(first: Place, count: u32): u32 {
  const start = addressOf(packetAt(first));
  const end = start + min(count, leftInChunk(first)) * PACKET_BYTES;
  let sum: u32 = 0;
  for (let at = start & ~(CACHE_LINE - 1); at < end; at += CACHE_LINE) sum += load<u8>(at);
  return sum;
}

/** Frees the chunk that holds a place. @inline */
export function freeChunk(pools: ChunkPools, place: Place): void {
  freeBlock(pools[place & ORDER_MASK], place & ~(chunkBytes(place) - 1));
}
