// The routes of one address family, in a path-compressed binary tree. Only the writer reads it.
// Every node holds a route or has two children.
import { addressOf, isSet, unset } from "../core/span";
import { Arena, arenaCreate, arenaDestroy, arenaGive, arenaTake, powerFor } from "./arena";
import { bitAt, highOf, lowOf, RouteUpdate, sharedBits } from "./key";

/** A node of up to this length ends after `word0`. */
const SHORT_LENGTH: u32 = 32;

@unmanaged
export class RibNode {
  zero: RibNode;
  one: RibNode;
  /** The hop above the low byte, which is the length. */
  tag: u32;
  word0: u32;
  word1: u32;
  rest: u64;

  @inline get length(): u32 {
    return this.tag & 0xff;
  }

  @inline get hop(): u32 {
    return this.tag >> 8;
  }

  @inline set hop(hop: u32) {
    this.tag = (hop << 8) | this.length;
  }

  @inline get high(): u64 {
    return ((<u64>this.word0) << 32) | <u64>(this.length > SHORT_LENGTH ? this.word1 : 0);
  }

  @inline get low(): u64 {
    return this.length > SHORT_LENGTH ? this.rest : 0;
  }

  @inline get hasChildren(): bool {
    return (addressOf(this.zero) | addressOf(this.one)) !== 0;
  }
}

@unmanaged
export class Rib {
  root: RibNode;
  arena: Arena;
  routes: u32;
  /** Set by `ribFind`: the longest route above the prefix. */
  cover: RibNode;
}

/** Unset when memory is full. Destroying its arena frees it. */
export function ribCreate(): Rib {
  const arena = arenaCreate();
  if (!isSet(arena)) return unset<Rib>();
  const rib = changetype<Rib>(arenaTake(arena, powerFor(<u32>offsetof<Rib>())));
  if (isSet(rib)) rib.arena = arena;
  else arenaDestroy(arena);
  return rib;
}

/** @inline */
function nodePower(length: u32): u32 {
  return powerFor(<u32>(length > SHORT_LENGTH ? offsetof<RibNode>() : offsetof<RibNode>("word1")));
}

/** A link is the address of a field that points at a node. @inline */
function rootLink(rib: Rib): usize {
  return addressOf(rib) + offsetof<Rib>("root");
}

/** @inline */
function linkToward(node: RibNode, high: u64, low: u64): usize {
  return addressOf(node) + offsetof<RibNode>("zero") + bitAt(high, low, node.length) * sizeof<usize>();
}

/** @inline */
export function childToward(node: RibNode, high: u64, low: u64): RibNode {
  return load<RibNode>(linkToward(node, high, low));
}

/** @inline */
function sharedWith(node: RibNode, high: u64, low: u64): u32 {
  return sharedBits(node.high ^ high, node.low ^ low);
}

/** Clears the bits past the length. */
function createNode(rib: Rib, high: u64, low: u64, length: u32): RibNode {
  const node = changetype<RibNode>(arenaTake(rib.arena, nodePower(length)));
  if (!isSet(node)) return node;
  const kept = length < 64 ? high & ~(u64.MAX_VALUE >> <u64>length) : high;
  node.zero = unset<RibNode>();
  node.one = unset<RibNode>();
  node.tag = length;
  node.word0 = <u32>(kept >> 32);
  if (length > SHORT_LENGTH) {
    node.word1 = <u32>kept;
    node.rest = length === 128 ? low : length > 64 ? low & ~(u64.MAX_VALUE >> <u64>length) : 0;
  }
  return node;
}

/** The node of a prefix, made with hop 0 if it is new. Unset when memory is full. */
export function ribInsert(rib: Rib, route: RouteUpdate): RibNode {
  const high = highOf(route);
  const low = lowOf(route);
  const length = <u32>route.length;
  let link = rootLink(rib);
  let below = rib.root;
  let shared = length;
  while (isSet(below)) {
    shared = min(sharedWith(below, high, low), length);
    if (shared < below.length) break;
    if (below.length === length) return below;
    link = linkToward(below, high, low);
    below = load<RibNode>(link);
  }
  const node = createNode(rib, high, low, length);
  if (!isSet(node)) return node;
  let top = node;
  if (isSet(below)) {
    if (shared < length) {
      top = createNode(rib, high, low, shared);
      if (!isSet(top)) {
        arenaGive(rib.arena, addressOf(node), nodePower(length));
        return top;
      }
      store<RibNode>(linkToward(top, high, low), node);
    }
    store<RibNode>(linkToward(top, below.high, below.low), below);
  }
  store<RibNode>(link, top);
  return node;
}

/** The node of a route, if it is in the table. Sets `rib.cover` either way. */
export function ribFind(rib: Rib, route: RouteUpdate): RibNode {
  const high = highOf(route);
  const low = lowOf(route);
  let cover = unset<RibNode>();
  let found = unset<RibNode>();
  for (let node = rib.root; isSet(node); node = childToward(node, high, low)) {
    if (min(sharedWith(node, high, low), <u32>route.length) < node.length) break;
    if (node.length === <u32>route.length) {
      if (node.hop !== 0) found = node;
      break;
    }
    cover = changetype<RibNode>(select<usize>(addressOf(node), addressOf(cover), node.hop !== 0));
  }
  rib.cover = cover;
  return found;
}

/** @inline */
export function ribSetHop(rib: Rib, node: RibNode, hop: u32): void {
  rib.routes += <u32>(hop !== 0) - <u32>(node.hop !== 0);
  node.hop = hop;
}

function dropIfIdle(rib: Rib, link: usize): void {
  const node = load<RibNode>(link);
  if (node.hop !== 0 || (isSet(node.zero) && isSet(node.one))) return;
  store<usize>(link, addressOf(node.zero) | addressOf(node.one));
  arenaGive(rib.arena, addressOf(node), nodePower(node.length));
}

/**
 * Takes out a node whose hop is 0, unless it is needed as a fork. Returns the depth on its path from which
 * no route lies deeper.
 */
export function ribUnlink(rib: Rib, node: RibNode): u32 {
  const high = node.high;
  const low = node.low;
  let parentLink: usize = 0;
  let link = rootLink(rib);
  while (load<usize>(link) !== addressOf(node)) {
    parentLink = link;
    link = linkToward(load<RibNode>(link), high, low);
  }
  const length = node.length;
  const childless = !node.hasChildren;
  dropIfIdle(rib, link);
  if (!childless) return length + 1;
  if (parentLink === 0) return 0;
  const parent = load<RibNode>(parentLink);
  const bareFrom = parent.length + <u32>parent.hasChildren;
  dropIfIdle(rib, parentLink);
  return bareFrom;
}

/** Whether any route at or below a node is longer than `length`. */
export function reachesPast(node: RibNode, length: u32): bool {
  return isSet(node) && (node.length > length || reachesPast(node.zero, length) || reachesPast(node.one, length));
}
