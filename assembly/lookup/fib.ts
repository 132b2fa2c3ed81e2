// Longest-prefix match. Any number of threads may look up while one writes (fib-update.ts).
// A vector goes down the trie a level at a time, with `hops` holding each key's entry so far. No load then waits for
// another and no branch waits for a load, so the cache misses of many keys overlap.
import { addressOf, isSet, Span } from "../core/span";
import { Grace } from "./grace";
import { Rib } from "./rib";
import { entryAt, firstLevel, isNode, Level, nextLevel, slotAddress, Trie } from "./trie";

/** Fewer keys than this walk down one by one. */
const FEWEST_STAGED: u32 = 16;
/** Keys and entries of this many lookups stay in the first-level cache between levels. */
const MOST_STAGED: u32 = 1024;
const MASK_BITS: u32 = 64;

/** IPv4 and IPv6 routes. A zeroed record is an empty table. */
@unmanaged
export class Fib {
  trie4: Trie;
  trie6: Trie;
  rib4: Rib;
  rib6: Rib;
  /** Set it if other threads read during updates. */
  grace: Grace;
}

/** `Key` is u32 for an IPv4 address, and Span<u8> for an IPv6 address. @inline */
function keyWord<Key>(key: Key, offset: u32): u32 {
  if (isInteger<Key>()) return changetype<u32>(key);
  const word = load<u32>(changetype<usize>(key) + offset);
  return (rotl(word, 8) & 0x00ff00ff) | (rotr(word, 8) & 0xff00ff00);
}

/** @inline */
function walk<Key>(trie: Trie, key: Key): u32 {
  let level = firstLevel(trie);
  let entry = load<u32>(slotAddress(trie.root, 0) + ((keyWord(key, 0) >> level.shift) << 2));
  while (isNode(entry)) {
    level = nextLevel(level);
    entry = entryAt(entry, (keyWord(key, level.offset) >> level.shift) & level.mask);
  }
  return entry;
}

/** A bit for each of up to 64 entries that is a node. @inline */
function nodeMask(entries: usize, count: u32): u64 {
  let mask: u64 = 0;
  for (let index: u32 = 0; index < count; index += 16) {
    const at = entries + (index << 2);
    const lower = i16x8.narrow_i32x4_s(v128.load(at), v128.load(at, 16));
    const upper = i16x8.narrow_i32x4_s(v128.load(at, 32), v128.load(at, 48));
    mask |= (<u64>i8x16.bitmask(i8x16.narrow_i16x8_s(lower, upper))) << (<u64>index);
  }
  return mask & (u64.MAX_VALUE >> <u64>(MASK_BITS - count));
}

/** Moves each entry that is a node one level down. False if there was none. */
function descend<Key>(level: Level, keys: Span<Key>, entries: Span<u32>, count: u32): bool {
  let any: u64 = 0;
  for (let first: u32 = 0; first < count; first += MASK_BITS) {
    let pending = nodeMask(addressOf(entries) + (first << 2), min(count - first, MASK_BITS));
    any |= pending;
    if (pending === 0) continue;
    const shift = <u32>level.shift;
    const offset = <u32>level.offset;
    const mask = level.mask;
    do {
      const index = first + <u32>ctz(pending);
      entries[index] = entryAt(entries[index], (keyWord(keys[index], offset) >> shift) & mask);
      pending &= pending - 1;
    } while (pending !== 0);
  }
  return any !== 0;
}

function lookupStaged<Key>(trie: Trie, keys: Span<Key>, hops: Span<u32>, count: u32): void {
  let level = firstLevel(trie);
  const root = changetype<Span<u32>>(slotAddress(trie.root, 0));
  const shift = <u32>level.shift;
  for (let index: u32 = 0; index < count; index++) hops[index] = root[keyWord(keys[index], 0) >> shift];
  do level = nextLevel(level);
  while (descend(level, keys, hops, count));
}

/** @inline */
function lookup<Key>(trie: Trie, keys: Span<Key>, hops: Span<u32>, count: u32): void {
  if (!isSet(trie)) {
    for (let index: u32 = 0; index < count; index++) hops[index] = 0;
  } else if (count < FEWEST_STAGED) {
    for (let index: u32 = 0; index < count; index++) hops[index] = walk(trie, keys[index]);
  } else {
    for (let first: u32 = 0; first < count; first += MOST_STAGED) {
      const someKeys = changetype<Span<Key>>(addressOf(keys) + (first << 2));
      const someHops = changetype<Span<u32>>(addressOf(hops) + (first << 2));
      lookupStaged(trie, someKeys, someHops, min(count - first, MOST_STAGED));
    }
  }
}

/** 10.1.2.3 is the key 0x0a010203, and hop 0 means no route. `keys` and `hops` must not overlap. */
export function fibLookup4(fib: Fib, keys: Span<u32>, hops: Span<u32>, count: u32): void {
  lookup<u32>(fib.trie4, keys, hops, count);
}

/** Each key points at the 16 bytes of an address. */
export function fibLookup6(fib: Fib, keys: Span<usize>, hops: Span<u32>, count: u32): void {
  lookup<Span<u8>>(fib.trie6, changetype<Span<Span<u8>>>(keys), hops, count);
}

/** The hop of one IPv4 address. @inline */
export function fibHop4(fib: Fib, key: u32): u32 {
  const trie = fib.trie4;
  return isSet(trie) ? walk<u32>(trie, key) : 0;
}

/** The hop of one IPv6 address. @inline */
export function fibHop6(fib: Fib, key: usize): u32 {
  const trie = fib.trie6;
  return isSet(trie) ? walk<Span<u8>>(trie, changetype<Span<u8>>(key)) : 0;
}
