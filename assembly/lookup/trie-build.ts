// Builds a whole trie from the routes, out of the readers' sight.
import { isSet, unset } from "../core/span";
import { arenaDestroy } from "./arena";
import { Rib, RibNode, reachesPast } from "./rib";
import {
  createTrieNode,
  entryAt,
  fillSlots,
  firstLevel,
  Level,
  nextLevel,
  slotOf,
  startsFor,
  Trie,
  WIDE,
} from "./trie";
import { planTrie } from "./trie-plan";

/** The run starts that a subtree's routes need in their packed node. */
function startsBelow(level: Level, route: RibNode): u64 {
  if (!isSet(route)) return 0;
  const starts = startsFor(level, route.high, route.low, route.length);
  if (route.length >= <u32>level.end) return starts;
  return (route.hop !== 0 ? starts : 0) | startsBelow(level, route.zero) | startsBelow(level, route.one);
}

/** Writes a subtree's routes into a node, shorter ones first. False when memory is full. */
function overlay(trie: Trie, level: Level, node: u32, route: RibNode): bool {
  if (!isSet(route)) return true;
  const end = <u32>level.end;
  const length = route.length;
  const slot = slotOf(level, route.high, route.low);
  if (length <= end && route.hop !== 0) fillSlots(level, node, slot, 1 << (end - length), route.hop);
  if (length < end) return overlay(trie, level, node, route.zero) && overlay(trie, level, node, route.one);
  if (length === end && !route.hasChildren) return true;
  const below = nextLevel(level);
  const width = reachesPast(route, below.end) ? WIDE : trie.leafWidth;
  const child = createTrieNode(
    trie,
    below,
    width,
    below.packed ? startsBelow(below, route) : 0,
    entryAt(level, node, slot),
  );
  fillSlots(level, node, slot, 1, child);
  return child !== 0 && overlay(trie, below, child, route);
}

/** Unset when memory is full. */
export function buildTrie(rib: Rib, version: u32): Trie {
  const trie = planTrie(rib, version === 4 ? 32 : 128);
  if (!isSet(trie)) return trie;
  trie.root = createTrieNode(trie, firstLevel(trie), WIDE, 0, 0);
  if (trie.root === 0 || !overlay(trie, firstLevel(trie), trie.root, rib.root)) {
    arenaDestroy(trie.arena);
    return unset<Trie>();
  }
  trie.plannedRoutes = rib.routes;
  trie.plannedBytes = trie.arena.liveBytes;
  return trie;
}
