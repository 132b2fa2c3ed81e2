// Changes one route in a trie that is being read. Only `repaint` changes an answer, and it needs no memory.
import { addressOf, isSet, unset } from "../core/span";
import { Grace, retire } from "./grace";
import { bitAt, highOf, lowOf, RouteUpdate } from "./key";
import { RibNode } from "./rib";
import {
  blockOf,
  blockPower,
  createTrieNode,
  entryAt,
  fillSlots,
  firstLevel,
  isNode,
  Level,
  link,
  nextLevel,
  slotOf,
  startsFor,
  startsOf,
  Trie,
  WIDE,
  widthOf,
} from "./trie";

/** @inline */
function retireNode(trie: Trie, grace: Grace, level: Level, node: u32): void {
  retire(grace, trie.arena, blockOf(node), blockPower(level, widthOf(node), startsOf(node)));
}

/** A copy of a node with at least the given width and run starts, or 0. */
function reshape(trie: Trie, level: Level, old: u32, width: u32, starts: u64): u32 {
  const allStarts = starts | startsOf(old);
  const node = createTrieNode(trie, level, max(width, widthOf(old)), allStarts, 0);
  if (node === 0) return 0;
  if (level.packed) {
    for (let left = allStarts; left !== 0; left &= left - 1) {
      fillSlots(level, node, <u32>ctz(left), 1, entryAt(level, old, <u32>ctz(left)));
    }
  } else {
    for (let slot: u32 = 0; slot <= level.mask; slot++) fillSlots(level, node, slot, 1, entryAt(level, old, slot));
  }
  return node;
}

/** Makes the nodes that a prefix needs. False when memory is full. */
export function extendPath(trie: Trie, grace: Grace, route: RouteUpdate): bool {
  const length = <u32>route.length;
  let node = trie.root;
  for (let level = firstLevel(trie); length > <u32>level.end; level = nextLevel(level)) {
    const below = nextLevel(level);
    const width = length > <u32>below.end ? WIDE : trie.leafWidth;
    const slot = slotOf(level, highOf(route), lowOf(route));
    const starts = below.packed ? startsFor(below, highOf(route), lowOf(route), length) : 0;
    const old = entryAt(level, node, slot);
    let child = old;
    if (!isNode(old) || widthOf(old) < width || (starts !== 0 && (starts & ~startsOf(old)) !== 0)) {
      child = isNode(old) ? reshape(trie, below, old, width, starts) : createTrieNode(trie, below, width, starts, old);
      if (child === 0) return false;
      link(level, node, slot, child);
      if (isNode(old)) retireNode(trie, grace, below, old);
    }
    node = child;
  }
  return true;
}

/** Takes out the nodes on a prefix's path that start at depth `bareFrom` or deeper. They all hold one hop. */
export function prunePath(trie: Trie, grace: Grace, route: RouteUpdate, bareFrom: u32): void {
  if (bareFrom < <u32>route.length) pruneBelow(trie, grace, firstLevel(trie), trie.root, route, bareFrom);
}

function pruneBelow(trie: Trie, grace: Grace, level: Level, node: u32, route: RouteUpdate, bareFrom: u32): void {
  const slot = slotOf(level, highOf(route), lowOf(route));
  const child = entryAt(level, node, slot);
  if (!isNode(child)) return;
  const below = nextLevel(level);
  if (<u32>route.length > <u32>below.end) pruneBelow(trie, grace, below, child, route, bareFrom);
  if (<u32>below.start < bareFrom) return;
  link(level, node, slot, entryAt(below, child, 0));
  retireNode(trie, grace, below, child);
}

/**
 * Writes `hop` to the slots of the prefix that starts at `slot` and has `length` bits, apart from those of longer
 * routes. `inside` is the top of the routes within that prefix, and `changed` the one whose slots these are.
 */
function paint(level: Level, node: u32, slot: u32, length: u32, inside: RibNode, changed: RibNode, hop: u32): void {
  const spare = <u32>level.end - length;
  const here = isSet(inside) && inside.length === length;
  if (here && inside.hop !== 0 && addressOf(inside) !== addressOf(changed)) return;
  if (!isSet(inside) || (here && !inside.hasChildren)) {
    fillSlots(level, node, slot, 1 << spare, hop);
  } else if (spare === 0) {
    paint(nextLevel(level), entryAt(level, node, slot), 0, length, inside, changed, hop);
  } else {
    const upper = bitAt(inside.high, inside.low, length) !== 0;
    const zero = here ? inside.zero : upper ? unset<RibNode>() : inside;
    const one = here ? inside.one : upper ? inside : unset<RibNode>();
    paint(level, node, slot, length + 1, zero, changed, hop);
    paint(level, node, slot + (1 << (spare - 1)), length + 1, one, changed, hop);
  }
}

/** Makes `hop` the answer for every address whose longest match is `route`. */
export function repaint(trie: Trie, route: RibNode, hop: u32): void {
  const high = route.high;
  const low = route.low;
  let level = firstLevel(trie);
  let node = trie.root;
  for (; route.length > <u32>level.end; level = nextLevel(level)) node = entryAt(level, node, slotOf(level, high, low));
  paint(level, node, slotOf(level, high, low), route.length, route, route, hop);
}
