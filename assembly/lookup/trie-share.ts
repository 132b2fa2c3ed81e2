// Tries that will not change can keep their nodes in one store, where equal nodes are kept once. Routers in like
// places of a network have like tables, so their lookups then read the same cache lines.
import { scramble } from "../core/random";
import { addressOf, isSet, nth, unset } from "../core/span";
import { Arena, arenaCreate, arenaTake, powerFor } from "./arena";
import {
  blockOf,
  firstLevel,
  isNode,
  Level,
  nextLevel,
  nodeAt,
  SMALLEST_NODE_BYTES,
  slotAddress,
  Trie,
  WIDE,
  widthOf,
} from "./trie";

export const REMEMBERED_NODES: u32 = 1 << 14;

@unmanaged
export class StoredNode {
  block: u32;
  bytes: u32;
}

/** It only grows. */
@unmanaged
export class NodeStore {
  arena: Arena;
  /** The last node with each hash. One that has been displaced is stored again, which costs only memory. */
  remembered: StoredNode;
}

function hashOf(block: usize, bytes: u32): u32 {
  let hash: u64 = bytes;
  for (let at: u32 = 0; at + 8 <= bytes; at += 8) hash = rotl(hash + load<u64>(block + at), 23) * 0x9e3779b1;
  return <u32>scramble(hash);
}

/** The address of these bytes in the store, or 0 when memory is full. */
function intern(nodes: NodeStore, block: usize, bytes: u32): usize {
  const known = nth(nodes.remembered, hashOf(block, bytes) & (REMEMBERED_NODES - 1));
  if (known.bytes === bytes && memory.compare(known.block, block, bytes) === 0) return known.block;
  const copy = arenaTake(nodes.arena, powerFor(max(bytes, SMALLEST_NODE_BYTES)));
  if (copy === 0) return 0;
  memory.copy(copy, block, bytes);
  known.block = <u32>copy;
  known.bytes = bytes;
  return copy;
}

/** The store's equal of a node, or 0. Children go first, so that equal subtrees have equal parents. */
function shareNode(nodes: NodeStore, level: Level, node: u32): u32 {
  const width = widthOf(node);
  const end = slotAddress(level, node, level.mask) + width;
  for (let at = slotAddress(level, node, 0); width === WIDE && at < end; at += WIDE) {
    if (!isNode(load<u32>(at))) continue;
    const child = shareNode(nodes, nextLevel(level), load<u32>(at));
    if (child === 0) return 0;
    store<u32>(at, child);
  }
  const block = intern(nodes, blockOf(node), <u32>(end - blockOf(node)));
  return block === 0 ? 0 : nodeAt(block, width);
}

/** A copy of a trie in the store, with no arena of its own. The original is spoiled. Unset when memory is full. */
export function shareTrie(nodes: NodeStore, trie: Trie, bits: u32): Trie {
  if (!isSet(nodes.arena)) nodes.arena = arenaCreate();
  if (!isSet(nodes.arena)) return unset<Trie>();
  let last = firstLevel(trie);
  while (<u32>last.end < bits) last = nextLevel(last);
  const bytes = <u32>(addressOf(nextLevel(last)) - addressOf(trie));
  const copy = changetype<Trie>(arenaTake(nodes.arena, powerFor(bytes)));
  if (!isSet(copy)) return copy;
  memory.copy(addressOf(copy), addressOf(trie), bytes);
  copy.arena = unset<Arena>();
  copy.root = shareNode(nodes, firstLevel(trie), trie.root);
  return copy.root === 0 ? unset<Trie>() : copy;
}
