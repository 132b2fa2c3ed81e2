// Takes a vector of keys down a trie together, a level at a time, with `entries` holding each key's place.
// A level is three passes: work out every slot's address, read them all, and keep the bytes that count. The reading
// pass does nothing else, so the processor has dozens of cache misses in flight. No branch waits for one.
import { hold, sumOf } from "../core/fours";
import { allocate, allocateOrTrap } from "../core/heap";
import { addressOf, Span } from "../core/span";
import {
  blockOf,
  entryAt,
  firstLevel,
  isNode,
  Level,
  nextLevel,
  STARTS_BYTES,
  Trie,
  WIDE,
  WIDTH_BITS,
  widthMask,
  widthOf,
} from "./trie";

/** The keys, entries and scratch of this many lookups stay in the first-level cache. */
const MOST_STAGED: u32 = 1024;
/** Fewer keys than this walk down one by one. */
const FEWEST_STAGED: u32 = 8;
/** Once fewer than one key in this many is left, those walk the rest of the way. */
const STRAGGLERS: u32 = 8;
const STAGED_BYTES: u32 = MOST_STAGED * 4;
const SCRATCH_BYTES: u32 = 3 * STAGED_BYTES + 4;
const VECTOR_BYTES: u32 = 16;

/**
 * Slot addresses, shifts for packed nodes, IPv6 key words, and a spare word.
 * Each thread has its own instance of the module, and so its own global.
 */
let scratch: usize = 0;

/** @inline */
function spare(): usize {
  return scratch + 3 * STAGED_BYTES;
}

/** `Key` is u32 for an IPv4 address, and Span<u8> for an IPv6 address. @inline */
export function keyWord<Key>(key: Key, offset: u32): u32 {
  if (isInteger<Key>()) return changetype<u32>(key);
  const word = load<u32>(changetype<usize>(key) + offset);
  return (rotl(word, 8) & 0x00ff00ff) | (rotr(word, 8) & 0xff00ff00);
}

/** The hop of one key, from the entry that it found at `level`. @inline */
function walkFrom<Key>(level: Level, entry: u32, key: Key): u32 {
  while (isNode(entry)) {
    level = nextLevel(level);
    entry = entryAt(level, entry, (keyWord(key, level.offset) >> level.shift) & level.mask);
  }
  return entry;
}

/** @inline */
export function rootEntry<Key>(trie: Trie, key: Key): u32 {
  return load<u32>(blockOf(trie.root) + (keyWord(key, 0) >> firstLevel(trie).shift) * WIDE);
}

/** The words at four addresses. @inline */
function gather(addresses: v128): v128 {
  let words = v128.load32_zero(i32x4.extract_lane(addresses, 0));
  words = v128.load32_lane(i32x4.extract_lane(addresses, 1), words, 1);
  words = v128.load32_lane(i32x4.extract_lane(addresses, 2), words, 2);
  return v128.load32_lane(i32x4.extract_lane(addresses, 3), words, 3);
}

/** Reads the 32 bits at `offset` of each IPv6 key, in host order. */
function loadKeyWords(keys: usize, offset: u32, words: usize, bytes: u32): void {
  const byteSwap = i8x16(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
  const offsets = hold(spare(), offset);
  for (let at: u32 = 0; at < bytes; at += VECTOR_BYTES) {
    v128.store(words + at, i8x16.swizzle(gather(i32x4.add(v128.load(keys + at), offsets)), byteSwap));
  }
}

/** Returns how many entries are nodes. Each key has its own root if `roots` is set. A root needs no pass of its own. */
function readRoots(trie: Trie, roots: usize, words: usize, entries: usize, bytes: u32): u32 {
  const common = hold(spare(), <u32>blockOf(trie.root));
  const shift = <u32>firstLevel(trie).shift;
  let nodes = i32x4.splat(0);
  for (let at: u32 = 0; at < bytes; at += VECTOR_BYTES) {
    const root = roots === 0 ? common : v128.load(roots + at);
    const found = gather(i32x4.add(root, i32x4.shl(i32x4.shr_u(v128.load(words + at), shift), 2)));
    v128.store(entries + at, found);
    nodes = i32x4.add(nodes, i32x4.shr_u(found, 31));
  }
  return sumOf(nodes);
}

/** As `slotAddress`. A key that has its hop gets address 0, which is harmless to read. */
function findSlots(level: Level, words: usize, entries: usize, slots: usize, bytes: u32): void {
  const shift = <u32>level.shift;
  const mask = hold(spare(), level.mask);
  const widthBits = hold(spare(), WIDTH_BITS);
  for (let at: u32 = 0; at < bytes; at += VECTOR_BYTES) {
    const entry = v128.load(entries + at);
    const width = v128.and(entry, widthBits);
    const slot = v128.and(i32x4.shr_u(v128.load(words + at), shift), mask);
    const address = i32x4.add(i32x4.shl(v128.xor(entry, width), 1), i32x4.mul(slot, width));
    v128.store(slots + at, v128.and(address, i32x4.shr_s(entry, 31)));
  }
}

/** Replaces each address with the word there. */
function readSlots(slots: usize, bytes: u32): void {
  for (const end = slots + bytes; slots < end; slots += VECTOR_BYTES) {
    store<u32>(slots, load<u32>(load<usize>(slots)));
    store<u32>(slots, load<u32>(load<usize>(slots, 4)), 4);
    store<u32>(slots, load<u32>(load<usize>(slots, 8)), 8);
    store<u32>(slots, load<u32>(load<usize>(slots, 12)), 12);
  }
}

/** For a packed level: each node's address, and the shift that keeps the run starts up to the key's slot. */
function findBlocks(level: Level, words: usize, entries: usize, slots: usize, bytes: u32): void {
  const shift = <u32>level.shift;
  const mask = hold(spare(), level.mask);
  const widthBits = hold(spare(), WIDTH_BITS);
  for (let at: u32 = 0; at < bytes; at += VECTOR_BYTES) {
    const entry = v128.load(entries + at);
    v128.store(slots + at, v128.and(i32x4.shl(v128.andnot(entry, widthBits), 1), i32x4.shr_s(entry, 31)));
    v128.store(slots + at, v128.not(v128.and(i32x4.shr_u(v128.load(words + at), shift), mask)), STAGED_BYTES);
  }
}

/** Replaces each packed node's address with the word at the key's run, once a first pass has fetched all the nodes. */
function readRuns(entries: usize, slots: usize, bytes: u32): void {
  for (let at = slots; at < slots + bytes; at += VECTOR_BYTES) {
    const firstPair = load<u32>(load<usize>(at)) ^ load<u32>(load<usize>(at, 4));
    store<u32>(slots, firstPair ^ load<u32>(load<usize>(at, 8)) ^ load<u32>(load<usize>(at, 12)), 3 * STAGED_BYTES);
  }
  for (let at: u32 = 0; at < bytes; at += 4) {
    const block = load<usize>(slots + at);
    const runs = <u32>popcnt(load<u64>(block) << (<u64>load<u32>(slots + at, STAGED_BYTES)));
    store<u32>(slots + at, load<u32>(block + STARTS_BYTES + (runs - 1) * widthOf(load<u32>(entries + at))));
  }
}

/** Replaces each node with what its slot held. Returns how many entries are nodes again. */
function takeSlots(trie: Trie, slots: usize, entries: usize, bytes: u32): u32 {
  const leafMask = hold(spare(), widthMask(trie.leafWidth));
  let nodes = i32x4.splat(0);
  for (let at: u32 = 0; at < bytes; at += VECTOR_BYTES) {
    const entry = v128.load(entries + at);
    const wide = i32x4.shr_s(i32x4.shl(entry, 31 - ctz(WIDE)), 31);
    const next = v128.bitselect(
      v128.and(v128.load(slots + at), v128.or(leafMask, wide)),
      entry,
      i32x4.shr_s(entry, 31),
    );
    v128.store(entries + at, next);
    nodes = i32x4.add(nodes, i32x4.shr_u(next, 31));
  }
  return sumOf(nodes);
}

/** A bit for each of 16 entries that is a node. It may read past the last entry. @inline */
function nodeMask(entries: usize): u32 {
  const lower = i16x8.narrow_i32x4_s(v128.load(entries), v128.load(entries, 16));
  const upper = i16x8.narrow_i32x4_s(v128.load(entries, 32), v128.load(entries, 48));
  return i8x16.bitmask(i8x16.narrow_i16x8_s(lower, upper));
}

function walkStragglers<Key>(level: Level, keys: Span<Key>, entries: Span<u32>, left: u32): void {
  for (let first: u32 = 0; left > 0; first += 16) {
    for (let nodes = nodeMask(addressOf(entries) + first * 4); nodes !== 0 && left > 0; nodes &= nodes - 1) {
      const index = first + ctz(nodes);
      entries[index] = walkFrom(level, entries[index], keys[index]);
      left--;
    }
  }
}

/** `count` is a multiple of four. */
function lookupStaged<Key>(trie: Trie, roots: usize, keys: usize, entries: usize, count: u32): void {
  const bytes = count * 4;
  const slots = scratch;
  const words = isInteger<Key>() ? keys : scratch + 2 * STAGED_BYTES;
  if (!isInteger<Key>()) loadKeyWords(keys, 0, words, bytes);
  let level = firstLevel(trie);
  let left = readRoots(trie, roots, words, entries, bytes);
  while (left * STRAGGLERS > count) {
    const offset = level.offset;
    level = nextLevel(level);
    if (!isInteger<Key>() && level.offset !== offset) loadKeyWords(keys, level.offset, words, bytes);
    if (level.packed) {
      findBlocks(level, words, entries, slots, bytes);
      readRuns(entries, slots, bytes);
    } else {
      findSlots(level, words, entries, slots, bytes);
      readSlots(slots, bytes);
    }
    left = takeSlots(trie, slots, entries, bytes);
  }
  walkStragglers(level, changetype<Span<Key>>(keys), changetype<Span<u32>>(entries), left);
}

/** @inline */
export function lookupMany<Key>(trie: Trie, keys: Span<Key>, hops: Span<u32>, count: u32): void {
  let done: u32 = 0;
  if (count >= FEWEST_STAGED && scratch === 0) scratch = allocate(SCRATCH_BYTES);
  while (count - done >= FEWEST_STAGED && scratch !== 0) {
    const some = min((count - done) & ~3, MOST_STAGED);
    lookupStaged<Key>(trie, 0, addressOf(keys) + done * 4, addressOf(hops) + done * 4, some);
    done += some;
  }
  for (; done < count; done++) hops[done] = walkFrom(firstLevel(trie), rootEntry(trie, keys[done]), keys[done]);
}

/**
 * Looks up a vector of keys, each from its own root, in tries that have the levels of `model`.
 * The keys and the roots must go on, with any that can be read, to a multiple of four.
 */
export function lookupAlike<Key>(model: Trie, roots: Span<u32>, keys: usize, hops: Span<u32>, count: u32): void {
  if (scratch === 0) scratch = allocateOrTrap(SCRATCH_BYTES);
  lookupStaged<Key>(model, addressOf(roots), keys, addressOf(hops), (count + 3) & ~3);
}
