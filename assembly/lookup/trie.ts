// What lookups read: a multibit trie with hops pushed to its leaves, so each slot changes with one store.
// All nodes of a level take the same bits of the key. A node is a bare array of entries, 4 bytes wide if it has
// children, and otherwise as narrow as the table's largest hop allows.
// An entry is a hop, or with the sign bit set a node: half its address, and in the low bits its width in bytes.
import { addressOf, nth } from "../core/span";
import { Arena, arenaTake } from "./arena";
import { bitsAt } from "./key";

export const WIDE: u32 = 4;
export const WIDTH_BITS: u32 = 7;
const NODE_FLAG: u32 = 0x80000000;
/** Sixteen-byte alignment leaves room for the width in an entry. */
const SMALLEST_POWER: u32 = 4;

/** Takes the key's bits from `start` up to `end`: the 32 bits at byte `offset`, shifted and masked. */
@unmanaged
export class Level {
  mask: u32;
  shift: u8;
  offset: u8;
  start: u8;
  end: u8;
}

/** Its levels follow the record. It lives in its own arena, with all its nodes. */
@unmanaged
export class Trie {
  /** Always wide. */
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
export function slotAddress(node: u32, slot: u32): usize {
  return ((node & ~WIDTH_BITS) << 1) + slot * widthOf(node);
}

/** Reads four bytes whatever the width, so as not to branch. @inline */
export function entryAt(node: u32, slot: u32): u32 {
  return load<u32>(slotAddress(node, slot)) & widthMask(widthOf(node));
}

export function fillSlots(node: u32, first: u32, count: u32, hop: u32): void {
  const width = widthOf(node);
  const pattern = width === WIDE ? hop : hop * (width === 1 ? 0x01010101 : 0x00010001);
  let at = slotAddress(node, first);
  const bytes = count * width;
  if (bytes === 1) store<u8>(at, pattern);
  else if (bytes === 2) store<u16>(at, pattern);
  else for (const end = at + bytes; at !== end; at += 4) store<u32>(at, pattern);
}

/** Makes a finished node visible to readers. @inline */
export function link(parent: u32, slot: u32, child: u32): void {
  atomic.store<u32>(slotAddress(parent, slot), child);
}

/** @inline */
export function blockPower(level: Level, width: u32): u32 {
  return max(<u32>level.end - <u32>level.start + ctz(width), SMALLEST_POWER);
}

/** A node with `hop` in every slot, or 0 when memory is full. */
export function createTrieNode(trie: Trie, level: Level, width: u32, hop: u32): u32 {
  const block = <u32>arenaTake(trie.arena, blockPower(level, width));
  if (block === 0) return 0;
  const node = NODE_FLAG | (block >> 1) | width;
  fillSlots(node, 0, level.mask + 1, hop);
  return node;
}
