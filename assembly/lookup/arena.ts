// Small blocks for one writer, cut from heap chunks that grow with the arena and go back to the heap together.
// Block sizes are powers of two, and blocks are not zeroed.
import { allocate, release } from "../core/heap";
import { addressOf, isSet, Span } from "../core/span";

const CACHE_LINE: u32 = 64;
const SIZE_CLASSES: u32 = 28;
const SMALLEST_CHUNK: u32 = 256;
const LARGEST_CHUNK: u32 = 1 << 18;

@unmanaged
class Chunk {
  next: Chunk;
  bytes: u32;
}

/** One free list per size follows the record. */
@unmanaged
export class Arena {
  chunks: Chunk;
  top: u32;
  end: u32;
  /** Taken from the heap. */
  bytes: u32;
  /** Handed out and not given back. */
  liveBytes: u32;
}

/** @inline */
function recordBytes(): u32 {
  return <u32>offsetof<Arena>() + SIZE_CLASSES * <u32>sizeof<usize>();
}

/** @inline */
function freeLists(arena: Arena): Span<usize> {
  return changetype<Span<usize>>(addressOf(arena) + offsetof<Arena>());
}

/** Unset when memory is full. */
export function arenaCreate(): Arena {
  const arena = changetype<Arena>(allocate(recordBytes()));
  if (isSet(arena)) arena.bytes = recordBytes();
  return arena;
}

export function arenaDestroy(arena: Arena): void {
  let chunk = arena.chunks;
  while (isSet(chunk)) {
    const next = chunk.next;
    release(addressOf(chunk), chunk.bytes);
    chunk = next;
  }
  release(addressOf(arena), recordBytes());
}

/** The address of a new chunk, or 0. */
function addChunk(arena: Arena, bytes: u32): u32 {
  const chunk = changetype<Chunk>(allocate(bytes));
  if (!isSet(chunk)) return 0;
  chunk.next = arena.chunks;
  chunk.bytes = bytes;
  arena.chunks = chunk;
  arena.bytes += bytes;
  return <u32>addressOf(chunk);
}

function cut(arena: Arena, bytes: u32): usize {
  const slack = min(bytes, CACHE_LINE) - 1;
  let block = (arena.top + slack) & ~slack;
  if (block + bytes > arena.end) {
    const size = min(max((<u32>1) << (29 - clz(arena.bytes)), SMALLEST_CHUNK), LARGEST_CHUNK);
    const alone = bytes > size / 4;
    const chunk = addChunk(arena, alone ? bytes + CACHE_LINE : size);
    if (chunk === 0) return 0;
    if (alone) return chunk + CACHE_LINE;
    block = (chunk + <u32>offsetof<Chunk>() + slack) & ~slack;
    arena.end = chunk + size;
  }
  arena.top = block + bytes;
  return block;
}

/** A block of 2^power bytes, or 0 when memory is full. */
export function arenaTake(arena: Arena, power: u32): usize {
  const lists = freeLists(arena);
  let block = lists[power];
  if (block !== 0) lists[power] = load<usize>(block);
  else block = cut(arena, 1 << power);
  if (block !== 0) arena.liveBytes += 1 << power;
  return block;
}

export function arenaGive(arena: Arena, block: usize, power: u32): void {
  const lists = freeLists(arena);
  store<usize>(block, lists[power]);
  lists[power] = block;
  arena.liveBytes -= 1 << power;
}

/** The power of the smallest block that holds `bytes`. @inline */
export function powerFor(bytes: u32): u32 {
  return 32 - clz(bytes - 1);
}
