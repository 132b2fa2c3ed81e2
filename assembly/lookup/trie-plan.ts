// Chooses a trie's levels to suit its routes, by dynamic programming over where each level ends.
// The cost is the trie's bytes, plus a price for each level that a route's addresses must visit.
import { allocate, release } from "../core/heap";
import { isSet, nth, unset } from "../core/span";
import { arenaCreate, arenaDestroy, arenaTake, powerFor } from "./arena";
import { Rib, RibNode } from "./rib";
import { firstLevel, Level, nextLevel, Trie, WIDE, widthFor } from "./trie";

/** The memory per route that is worth spending to save one level. */
const BYTES_PER_VISIT: u64 = 32;
/** Every key reads the root, so keeping it in the cache counts for more. */
const ROOT_WEIGHT: u64 = 2;
/** With up to 7 bits before it in its first byte, a level still lies within one 32-bit read. */
const WIDEST_STRIDE: u32 = 24;

/** What a level that starts at one depth would hold. */
@unmanaged
class Depth {
  nodes: u32;
  /** Routes longer than the depth. */
  visits: u32;
  /** Of the best plan from here down. */
  cost: u64;
  end: u32;
  levels: u32;
}

/** Notes, as differences from the depth before, the depths from `from` on that a subtree adds to. Returns the OR of its hops. */
function survey(depths: Depth, node: RibNode, from: u32): u32 {
  if (!isSet(node)) return 0;
  const length = node.length;
  nth(depths, from).nodes++;
  nth(depths, length + <u32>node.hasChildren).nodes--;
  if (node.hop !== 0) nth(depths, length).visits--;
  return node.hop | survey(depths, node.zero, length + 1) | survey(depths, node.one, length + 1);
}

function levelBytes(depths: Depth, start: u32, end: u32, leafWidth: u32): u64 {
  const nodes = nth(depths, start).nodes;
  const slots = (<u64>1) << (<u64>(end - start));
  if (start === 0) return slots * WIDE * ROOT_WEIGHT;
  // A depth without routes is planned as if one passed through it.
  if (nodes === 0) return slots * WIDE;
  const wide = min(nodes, nth(depths, end).nodes);
  return slots * (<u64>wide * WIDE + <u64>(nodes - wide) * leafWidth);
}

function chooseEnds(depths: Depth, bits: u32, leafWidth: u32): void {
  for (let start = bits; start-- > 0; ) {
    const depth = nth(depths, start);
    // Keys go down together, so a level that a quarter of them need costs as much as one that all need.
    const visits = <u64>max(min(depth.visits * 4, depths.visits), 1) * BYTES_PER_VISIT;
    depth.cost = u64.MAX_VALUE;
    for (let end = start + 1; end <= min(start + WIDEST_STRIDE, bits); end++) {
      const cost = visits + levelBytes(depths, start, end, leafWidth) + nth(depths, end).cost;
      if (cost > depth.cost) continue;
      depth.cost = cost;
      depth.end = end;
      depth.levels = nth(depths, end).levels + 1;
    }
  }
}

function createTrie(depths: Depth, bits: u32): Trie {
  const arena = arenaCreate();
  if (!isSet(arena)) return unset<Trie>();
  const trie = changetype<Trie>(
    arenaTake(arena, powerFor(<u32>(offsetof<Trie>() + depths.levels * offsetof<Level>()))),
  );
  if (!isSet(trie)) {
    arenaDestroy(arena);
    return trie;
  }
  trie.arena = arena;
  let level = firstLevel(trie);
  let offset: u32 = 0;
  for (let start: u32 = 0; start < bits; start = nth(depths, start).end) {
    const end = nth(depths, start).end;
    if (end > offset * 8 + 32) offset = min(start, bits - 32) / 8;
    level.start = <u8>start;
    level.end = <u8>end;
    level.offset = <u8>offset;
    level.shift = <u8>(offset * 8 + 32 - end);
    level.mask = (1 << (end - start)) - 1;
    level = nextLevel(level);
  }
  return trie;
}

/** A trie with levels but no nodes yet, for keys of `bits` bits. Unset when memory is full. */
export function planTrie(rib: Rib, bits: u32): Trie {
  const bytes = (bits + 1) * <u32>offsetof<Depth>();
  const depths = changetype<Depth>(allocate(bytes));
  if (!isSet(depths)) return unset<Trie>();
  depths.visits = rib.routes;
  const leafWidth = widthFor(survey(depths, rib.root, 0));
  for (let depth: u32 = 1; depth <= bits; depth++) {
    nth(depths, depth).nodes += nth(depths, depth - 1).nodes;
    nth(depths, depth).visits += nth(depths, depth - 1).visits;
  }
  chooseEnds(depths, bits, leafWidth);
  const trie = createTrie(depths, bits);
  if (isSet(trie)) trie.leafWidth = leafWidth;
  release(changetype<usize>(depths), bytes);
  return trie;
}
