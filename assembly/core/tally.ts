// Counts by key, in a hash table with linear probing that is never more than half full. A count of 0 is a free entry.
import { allocateOrTrap, release } from "./heap";

@unmanaged
export class TallyEntry {
  count: u64;
  key: u64;
}

@unmanaged
export class Tally {
  /** The address of `capacity` entries, a power of two. */
  entries: usize;
  capacity: u32;
  used: u32;
}

const ENTRY_BYTES: u32 = <u32>offsetof<TallyEntry>();
const FIRST_CAPACITY: u32 = 8;
const GOLDEN_RATIO: u32 = 0x9e3779b1;

/** The key's entry, or the free one that it would take. */
function entryOf(tally: Tally, key: u32): TallyEntry {
  let index = (key * GOLDEN_RATIO) >>> (clz(tally.capacity) + 1);
  let entry = changetype<TallyEntry>(tally.entries + index * ENTRY_BYTES);
  while (entry.count !== 0 && <u32>entry.key !== key) {
    index = (index + 1) & (tally.capacity - 1);
    entry = changetype<TallyEntry>(tally.entries + index * ENTRY_BYTES);
  }
  return entry;
}

function grow(tally: Tally): void {
  const old = tally.entries;
  const oldBytes = tally.capacity * ENTRY_BYTES;
  tally.capacity = max(2 * tally.capacity, FIRST_CAPACITY);
  tally.entries = allocateOrTrap(tally.capacity * ENTRY_BYTES);
  for (let offset: u32 = 0; offset < oldBytes; offset += ENTRY_BYTES) {
    const entry = changetype<TallyEntry>(old + offset);
    if (entry.count === 0) continue;
    const moved = entryOf(tally, <u32>entry.key);
    moved.key = entry.key;
    moved.count = entry.count;
  }
  if (oldBytes > 0) release(old, oldBytes);
}

export function newTally(): Tally {
  return changetype<Tally>(allocateOrTrap(<u32>offsetof<Tally>()));
}

export function addToTally(tally: Tally, key: u32): void {
  if (tally.used >= tally.capacity >> 1) grow(tally);
  const entry = entryOf(tally, key);
  if (entry.count === 0) {
    entry.key = key;
    tally.used += 1;
  }
  entry.count += 1;
}
