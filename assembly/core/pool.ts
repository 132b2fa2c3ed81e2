// A worker's stack of free blocks of one size. One worker may take a block and another free it, so they even out
// their stacks through a depot, a batch at a time.
import { allocateOrTrap, lock, release, unlock } from "./heap";
import { addressOf, isSet, Span } from "./span";

export const POOL_BATCH: u32 = 1024;
/** The length of a pool's stack. */
export const POOL_CAPACITY: u32 = 16 * POOL_BATCH;
const PAGE_BYTES: usize = 4096;
const BATCH_BYTES: u32 = 4 + 4 * POOL_BATCH;

/** POOL_BATCH addresses follow. */
@unmanaged
class Batch {
  next: Batch;
}

@unmanaged
export class Depot {
  lock: i32;
  batches: Batch;
}

@unmanaged
export class Pool {
  stack: Span<usize>;
  count: u32;
  /** A multiple of a cache line. Blocks whose size is a power of two are aligned to it. */
  blockBytes: u32;
  depot: Depot;
  /** Keeps the loads of `fetchBlocks` from being optimized away. */
  fetched: u32;
}

/** @inline */
function topOf(pool: Pool): Span<usize> {
  return changetype<Span<usize>>(addressOf(pool.stack) + 4 * pool.count);
}

function addNewBlocks(pool: Pool): void {
  const bytes = pool.blockBytes;
  const alignment: usize = 1 << ctz(bytes);
  const start = allocateOrTrap(POOL_BATCH * bytes);
  const first = (start + alignment - 1) & ~(alignment - 1);
  const blocks = POOL_BATCH - <u32>(first !== start);
  for (let index: u32 = 0; index < blocks; index++) topOf(pool)[index] = first + index * bytes;
  pool.count += blocks;
  // A new page that is read before it is written, as by `fetchBlocks`, would fault twice.
  for (let at = first; at < first + blocks * bytes; at += PAGE_BYTES) store<u8>(at, 0);
}

function refill(pool: Pool): void {
  const depot = pool.depot;
  lock(addressOf(depot));
  const batch = depot.batches;
  if (isSet(batch)) depot.batches = batch.next;
  unlock(addressOf(depot));
  if (!isSet(batch)) {
    addNewBlocks(pool);
    return;
  }
  memory.copy(addressOf(topOf(pool)), addressOf(batch) + 4, 4 * POOL_BATCH);
  release(addressOf(batch), BATCH_BYTES);
  pool.count += POOL_BATCH;
}

function spill(pool: Pool): void {
  const depot = pool.depot;
  const batch = changetype<Batch>(allocateOrTrap(BATCH_BYTES));
  pool.count -= POOL_BATCH;
  memory.copy(addressOf(batch) + 4, addressOf(topOf(pool)), 4 * POOL_BATCH);
  lock(addressOf(depot));
  batch.next = depot.batches;
  depot.batches = batch;
  unlock(addressOf(depot));
}

/** Takes up to a vector of blocks. The list is valid until the pool's next take or free. @inline */
export function takeBlocks(pool: Pool, count: u32): Span<usize> {
  if (pool.count < count) refill(pool);
  pool.count -= count;
  return topOf(pool);
}

/** Makes room for `count` more free blocks, and returns the place for them; add those put there to `count`. @inline */
export function roomForBlocks(pool: Pool, count: u32): Span<usize> {
  if (pool.count + count > POOL_CAPACITY) spill(pool);
  return topOf(pool);
}

/** For loops that hold no call. The pool must not be empty. @inline */
export function popBlock(pool: Pool): usize {
  return pool.stack[--pool.count];
}

/** @inline */
export function takeBlock(pool: Pool): usize {
  return takeBlocks(pool, 1)[0];
}

/** @inline */
export function freeBlock(pool: Pool, block: usize): void {
  roomForBlocks(pool, 1)[0] = block;
  pool.count++;
}

/** WebAssembly has no prefetch. Reading the blocks in a tight loop overlaps the misses that stores would take in turn. */
export function fetchBlocks(pool: Pool, blocks: Span<usize>, count: u32, offset: u32): void {
  let sum: u32 = 0;
  for (let index: u32 = 0; index < count; index++) sum += load<u8>(blocks[index] + offset);
  pool.fetched = sum;
}
