// The allocator of shared memory, safe on any thread. Blocks are zeroed and start on a cache line.
// Sizes round up to a class (four per doubling), and a released block waits on its class's list.
// It takes a lock: per-packet code keeps its own pools and comes here a batch at a time.

const HEAP: usize = 1024;
const FREE_LISTS: usize = HEAP + 64;
const FIRST_BLOCK: u32 = 4096;

@unmanaged
class Heap {
  lock: i32;
  top: u32;
  limit: u32;
  inUse: u32;
}

/** Call once on a new memory of `bytes` bytes. */
export function heapStart(bytes: u32): void {
  const heap = changetype<Heap>(HEAP);
  heap.top = FIRST_BLOCK;
  // The slack lets a vector load run past the end of the last block.
  heap.limit = bytes - FIRST_BLOCK;
}

export function heapBytesInUse(): u32 {
  return changetype<Heap>(HEAP).inUse;
}

/** Takes a spin lock. Hold it for a few instructions only. */
export function lock(word: usize): void {
  for (let spins = 0; atomic.cmpxchg<i32>(word, 0, 1) !== 0; spins++) {
    if (spins > 200) atomic.wait<i32>(word, 1, 50_000);
    // After many seconds, the holder must have died.
    if (spins > 300_000) unreachable();
  }
}

export function unlock(word: usize): void {
  atomic.store<i32>(word, 0);
}

function classBytes(bytes: u32): u32 {
  const step = max<u32>(64, ((<u32>1) << (31 - clz(bytes | 1))) >> 2);
  return (max<u32>(bytes, 1) + step - 1) & ~(step - 1);
}

function freeList(size: u32): usize {
  const power = 31 - clz(size);
  return FREE_LISTS + ((power * 4 + ((size >> (power - 2)) & 3)) << 2);
}

/** Returns 0 when memory is full. */
export function allocate(bytes: u32): usize {
  if (bytes > 0xc0000000) return 0;
  const heap = changetype<Heap>(HEAP);
  const size = classBytes(bytes);
  const list = freeList(size);
  lock(HEAP);
  let block = load<usize>(list);
  const used = block !== 0;
  if (used) {
    store<usize>(list, load<usize>(block));
  } else if (size <= heap.limit - heap.top) {
    block = heap.top;
    heap.top += size;
  }
  if (block !== 0) heap.inUse += size;
  unlock(HEAP);
  if (used) memory.fill(block, 0, size);
  return block;
}

/** `bytes` is the size that the block was allocated with. */
export function release(block: usize, bytes: u32): void {
  if (block === 0) return;
  const size = classBytes(bytes);
  const list = freeList(size);
  lock(HEAP);
  store<usize>(block, load<usize>(list));
  store<usize>(list, block);
  changetype<Heap>(HEAP).inUse -= size;
  unlock(HEAP);
}

/** The word that tells the shell that a trap came from `allocateOrTrap`. */
export const OUT_OF_MEMORY_FLAG: u32 = 1016;

/** For queues in mid-run, which cannot back out: full memory ends the run with an error. */
export function allocateOrTrap(bytes: u32): usize {
  const block = allocate(bytes);
  if (block === 0) {
    atomic.store<i32>(OUT_OF_MEMORY_FLAG, 1);
    unreachable();
  }
  return block;
}
