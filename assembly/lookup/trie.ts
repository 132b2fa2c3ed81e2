// What lookups read: a multibit trie with hops pushed to its leaves, so each slot changes with one store.
// All nodes of a level take the same bits of the key, and have one of two forms:
// - a plain node is an array with an entry for each slot;
// - a packed node is a 64-bit set of the slots at which a run starts, then an entry for each run. A run starts at least
//   wherever a route starts or ends, so that a route's hop can change in place.
// Entries are 4 bytes wide in a node with children, and otherwise as narrow as the table's largest hop allows.
// An entry is a hop, or with the sign bit set a node: half its address, and in the low bits its width in bytes.
import { addressOf, nth } from "../core/span";
import { Arena, arenaTake, powerFor } from "./arena";
import { bitsAt } from "./key";

export const WIDE: u32 = 4;
export const WIDTH_BITS: u32 = 7;
export const STARTS_BYTES: u32 = 8;
export const WIDEST_PACKED_STRIDE: u32 = 6;
const NODE_FLAG: u32 = 0x80000000;
/** Sixteen-byte alignment leaves room for the width in an entry. */
export const SMALLEST_NODE_BYTES: u32 = 16;

/** Takes the key's bits from `start` up to `end`: the 32 bits at byte `offset`, shifted and masked. */
@unmanaged
export class Level {
  mask: u32;
  shift: u8;
  offset: u8;
  start: u8;
  end: u8;
  packed: u32;
}

/** Its levels follow the record. It lives in its own arena with all its nodes, or without one in a NodeStore. */
@unmanaged
export class Trie {
  /** Always plain and wide. */
  root: u32;
  leafWidth: u32;
  arena: Arena;
  /** The size of the table when the levels were chosen. */
  plannedRoutes: u32;
  plannedBytes: u32;
}

/** @inline */
export function firstLevel(trie: Trie): Level {
  return changetype<Level>(addressOf(trie) + offsetof<Trie>());
}

/** @inline */
export function nextLevel(level: Level): Level {
  return nth(level, 1);
}

/** @inline */
export function slotOf(level: Level, high: u64, low: u64): u32 {
  return bitsAt(high, low, level.start, level.end);
}

/** @inline */
export function isNode(entry: u32): bool {
  return <i32>entry < 0;
}

/** @inline */
export function widthOf(node: u32): u32 {
  return node & WIDTH_BITS;
}

/** @inline */
export function widthFor(hop: u32): u32 {
  return 1 << (<u32>(hop > 0xff) + <u32>(hop > 0xffff));
}

/** @inline */
export function widthMask(width: u32): u32 {
  return u32.MAX_VALUE >> (32 - 8 * width);
}

/** @inline */
export function blockOf(node: u32): usize {
  return (node & ~WIDTH_BITS) << 1;
}

/** The entry for the node in a block. @inline */
export function nodeAt(block: usize, width: u32): u32 {
  return NODE_FLAG | (<u32>block >> 1) | width;
}

/** Of a packed node. @inline */
export function startsOf(node: u32): u64 {
  return load<u64>(blockOf(node));
}

/** The run starts that a prefix needs in the packed node on its path. @inline */
export function startsFor(level: Level, high: u64, low: u64, length: u32): u64 {
  const first = slotOf(level, high, low);
  const after = (first + (1 << (<u32>level.end - min(length, <u32>level.end)))) & level.mask;
  return 1 | ((<u64>1) << (<u64>first)) | ((<u64>1) << (<u64>after));
}

/** @inline */
export function slotAddress(level: Level, node: u32, slot: u32): usize {
  if (!level.packed) return blockOf(node) + slot * widthOf(node);
  return blockOf(node) + STARTS_BYTES + (<u32>popcnt(startsOf(node) << (<u64>~slot)) - 1) * widthOf(node);
}

/** Reads four bytes whatever the width, so as not to branch. @inline */
export function entryAt(level: Level, node: u32, slot: u32): u32 {
  return load<u32>(slotAddress(level, node, slot)) & widthMask(widthOf(node));
}

/** In a packed node, this fills the whole of each run that it touches. */
export function fillSlots(level: Level, node: u32, first: u32, count: u32, entry: u32): void {
  const width = widthOf(node);
  const last = slotAddress(level, node, first + count - 1);
  let at = slotAddress(level, node, first);
  if (width === 1) for (; at <= last; at += 1) store<u8>(at, entry);
  else if (width === 2) for (; at <= last; at += 2) store<u16>(at, entry);
  else for (; at <= last; at += WIDE) store<u32>(at, entry);
}

/** Makes a finished node visible to readers. @inline */
export function link(level: Level, parent: u32, slot: u32, child: u32): void {
  atomic.store<u32>(slotAddress(level, parent, slot), child);
}

/** `starts` matters only in a packed level. @inline */
export function blockPower(level: Level, width: u32, starts: u64): u32 {
  const bytes = level.packed ? STARTS_BYTES + <u32>popcnt(starts) * width : (level.mask + 1) * width;
  return powerFor(max(bytes, SMALLEST_NODE_BYTES));
}

/** A node with `hop` in every slot, or 0 when memory is full. */
export function createTrieNode(trie: Trie, level: Level, width: u32, starts: u64, hop: u32): u32 {
  const block = <u32>arenaTake(trie.arena, blockPower(level, width, starts));
  if (block === 0) return 0;
  const node = nodeAt(block, width);
  if (level.packed) store<u64>(block, starts);
  fillSlots(level, node, 0, level.mask + 1, hop);
  return node;
}

/** Whether keys of `bits` bits can go down both tries together. */
export function haveSameLevels(a: Trie, b: Trie, bits: u32): bool {
  let other = firstLevel(b);
  for (let level = firstLevel(a); level.end === other.end && level.packed === other.packed; level = nextLevel(level)) {
    if (<u32>level.end === bits) return a.leafWidth === b.leafWidth;
    other = nextLevel(other);
  }
  return false;
}
