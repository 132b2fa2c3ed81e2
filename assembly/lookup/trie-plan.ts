// Chooses a trie's levels to suit its routes, by dynamic programming over where each ends and whether it is packed.
// The cost is the trie's bytes, plus a price for each level that a route's addresses must visit.
import { allocate, release } from "../core/heap";
import { isSet, nth, unset } from "../core/span";
import { arenaCreate, arenaDestroy, arenaTake, powerFor } from "./arena";
import { Rib, RibNode } from "./rib";
import {
  firstLevel,
  Level,
  nextLevel,
  SMALLEST_NODE_BYTES,
  STARTS_BYTES,
  Trie,
  WIDE,
  WIDEST_PACKED_STRIDE,
  widthFor,
} from "./trie";

/** The memory that is worth spending to save one level: a base, so much a route, and at most what crowds the caches. */
const BASE_LEVEL_PRICE: u64 = 512;
const LEVEL_PRICE_PER_ROUTE: u64 = 32;
const HIGHEST_LEVEL_PRICE: u64 = 1 << 22;
/** What a packed level costs on top, in eighths of a level. As measured, IPv6's many sparse levels repay it sooner. */
const PACKING_EIGHTHS_4: u64 = 8;
const PACKING_EIGHTHS_6: u64 = 1;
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
  packed: u32;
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

/** The bytes of one entry in each node of a level. A depth without routes is planned as if one passed through it. */
function widthSum(depths: Depth, start: u32, end: u32, leafWidth: u32): u64 {
  const nodes = nth(depths, start).nodes;
  const wide = min(nodes, nth(depths, end).nodes);
  return nodes === 0 ? WIDE : <u64>wide * WIDE + <u64>(nodes - wide) * leafWidth;
}

function plainBytes(depths: Depth, start: u32, end: u32, leafWidth: u32): u64 {
  return (start === 0 ? WIDE * ROOT_WEIGHT : widthSum(depths, start, end, leafWidth)) << (<u64>(end - start));
}

/** An estimate: a route or a child starts one and a half runs, and blocks are rounded up by a third. */
function packedBytes(depths: Depth, start: u32, end: u32, leafWidth: u32): u64 {
  const nodes = <u64>max(nth(depths, start).nodes, 1);
  const items = <u64>(nth(depths, start).visits - nth(depths, end).visits + nth(depths, end).nodes);
  const runs = min(nodes + (items * 3) / 2, nodes << (<u64>(end - start)));
  const bytes = nodes * STARTS_BYTES + (runs * widthSum(depths, start, end, leafWidth)) / nodes;
  return max((bytes * 4) / 3, nodes * SMALLEST_NODE_BYTES);
}

function consider(depths: Depth, start: u32, end: u32, packed: bool, cost: u64): void {
  const depth = nth(depths, start);
  const rest = nth(depths, end);
  if (cost + rest.cost > depth.cost) return;
  depth.cost = cost + rest.cost;
  depth.end = end;
  depth.packed = <u32>packed;
  depth.levels = rest.levels + 1;
}

function chooseEnds(depths: Depth, bits: u32, leafWidth: u32): void {
  const routes = <u64>max(depths.visits, 1);
  const fullPrice = min(BASE_LEVEL_PRICE + routes * LEVEL_PRICE_PER_ROUTE, HIGHEST_LEVEL_PRICE);
  for (let start = bits; start-- > 0; ) {
    // Keys go down together, so a level that a quarter of them need costs as much as one that all need.
    const price = max((fullPrice * min(<u64>nth(depths, start).visits * 4, routes)) / routes, LEVEL_PRICE_PER_ROUTE);
    const packing = (price * (bits === 32 ? PACKING_EIGHTHS_4 : PACKING_EIGHTHS_6)) / 8;
    nth(depths, start).cost = u64.MAX_VALUE;
    for (let end = start + 1; end <= min(start + WIDEST_STRIDE, bits); end++) {
      consider(depths, start, end, false, price + plainBytes(depths, start, end, leafWidth));
      if (start === 0 || end - start > WIDEST_PACKED_STRIDE) continue;
      consider(depths, start, end, true, price + packing + packedBytes(depths, start, end, leafWidth));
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
    level.packed = nth(depths, start).packed;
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
