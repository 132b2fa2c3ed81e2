// The one writer of a Fib. An update either takes effect or, when memory is full, leaves every route as it was.
import { addressOf, isSet, nth, unset } from "../core/span";
import { arenaDestroy } from "./arena";
import { Fib } from "./fib";
import { graceReclaim, retire } from "./grace";
import { RouteUpdate } from "./key";
import { Rib, RibNode, ribCreate, ribFind, ribInsert, ribSetHop, ribUnlink } from "./rib";
import { Trie, widthFor } from "./trie";
import { buildTrie } from "./trie-build";
import { NodeStore, shareTrie } from "./trie-share";
import { extendPath, prunePath, repaint } from "./trie-update";

export const MAX_HOP: u32 = (1 << 24) - 1;
/** A trie may grow by this much, on top of doubling, before its levels are chosen again. */
const GROWTH_SLACK: u32 = 1024;

export const enum UpdateResult {
  Done,
  NoSuchRoute,
  MemoryFull,
}

/** @inline */
export function ribOf(fib: Fib, version: u32): Rib {
  return version === 4 ? fib.rib4 : fib.rib6;
}

/** @inline */
export function trieOf(fib: Fib, version: u32): Trie {
  return version === 4 ? fib.trie4 : fib.trie6;
}

function setRib(fib: Fib, version: u32, rib: Rib): void {
  if (version === 4) fib.rib4 = rib;
  else fib.rib6 = rib;
}

function replaceTrie(fib: Fib, version: u32, trie: Trie): void {
  const field = addressOf(fib) + (version === 4 ? offsetof<Fib>("trie4") : offsetof<Fib>("trie6"));
  const old = changetype<Trie>(atomic.xchg<usize>(field, addressOf(trie)));
  if (isSet(old) && isSet(old.arena)) retire(fib.grace, old.arena, 0, 0);
}

/** Takes out every route of IP version 4 or 6. */
export function fibClear(fib: Fib, version: u32): void {
  const rib = ribOf(fib, version);
  replaceTrie(fib, version, unset<Trie>());
  if (isSet(rib)) arenaDestroy(rib.arena);
  setRib(fib, version, unset<Rib>());
}

/** Replaces the trie of one IP version with one made for its present routes. False when memory is full. */
function rebuild(fib: Fib, version: u32): bool {
  const rib = ribOf(fib, version);
  if (rib.routes === 0) {
    fibClear(fib, version);
    return true;
  }
  const trie = buildTrie(rib, version);
  if (isSet(trie)) replaceTrie(fib, version, trie);
  return isSet(trie);
}

/** Rebuilds a trie that has doubled or shrunk to a quarter, which costs a constant per update. */
function refit(fib: Fib, version: u32): void {
  const trie = trieOf(fib, version);
  const routes = ribOf(fib, version).routes;
  const bytes = trie.arena.liveBytes;
  const grown = routes / 2 > trie.plannedRoutes || bytes / 2 > trie.plannedBytes + GROWTH_SLACK;
  if (!grown && routes > trie.plannedRoutes / 4) return;
  if (rebuild(fib, version)) return;
  trie.plannedRoutes = routes;
  trie.plannedBytes = bytes;
}

function insert(fib: Fib, route: RouteUpdate): RibNode {
  if (!isSet(ribOf(fib, route.version))) setRib(fib, route.version, ribCreate());
  const rib = ribOf(fib, route.version);
  return isSet(rib) ? ribInsert(rib, route) : unset<RibNode>();
}

function add(fib: Fib, route: RouteUpdate): UpdateResult {
  const node = insert(fib, route);
  if (!isSet(node)) return UpdateResult.MemoryFull;
  const oldHop = node.hop;
  if (oldHop === route.hop) return UpdateResult.Done;
  const rib = ribOf(fib, route.version);
  const trie = trieOf(fib, route.version);
  ribSetHop(rib, node, route.hop);
  if (!isSet(trie) || widthFor(route.hop) > trie.leafWidth) {
    if (rebuild(fib, route.version)) return UpdateResult.Done;
  } else if (extendPath(trie, fib.grace, route)) {
    repaint(trie, node, route.hop);
    refit(fib, route.version);
    return UpdateResult.Done;
  }
  ribSetHop(rib, node, oldHop);
  if (oldHop === 0) {
    const bareFrom = ribUnlink(rib, node);
    if (isSet(trie)) prunePath(trie, fib.grace, route, bareFrom);
  }
  return UpdateResult.MemoryFull;
}

function remove(fib: Fib, route: RouteUpdate): UpdateResult {
  const rib = ribOf(fib, route.version);
  const node = isSet(rib) ? ribFind(rib, route) : unset<RibNode>();
  if (!isSet(node)) return UpdateResult.NoSuchRoute;
  const trie = trieOf(fib, route.version);
  repaint(trie, node, isSet(rib.cover) ? rib.cover.hop : 0);
  ribSetHop(rib, node, 0);
  prunePath(trie, fib.grace, route, ribUnlink(rib, node));
  refit(fib, route.version);
  return UpdateResult.Done;
}

/** Adds a route, replaces its hop, or with hop 0 removes it. */
export function fibUpdate(fib: Fib, route: RouteUpdate): UpdateResult {
  const result = route.hop === 0 ? remove(fib, route) : add(fib, route);
  graceReclaim(fib.grace);
  return result;
}

/**
 * Sets a route without touching the tries: `fibCommit` must follow. The update is left holding the hop that it
 * replaced, so staging it again undoes the work. False when memory is full.
 */
export function fibStage(fib: Fib, route: RouteUpdate): bool {
  const node = insert(fib, route);
  if (!isSet(node)) return false;
  const rib = ribOf(fib, route.version);
  const hop = route.hop;
  route.hop = node.hop;
  ribSetHop(rib, node, hop);
  if (hop === 0) ribUnlink(rib, node);
  return true;
}

/** Stages those of `count` routes that have a hop, and whose prefix the table lacks. False when memory is full. */
export function fibStageMissing(fib: Fib, routes: RouteUpdate, count: u32): bool {
  for (let index: u32 = 0; index < count; index++) {
    const route = nth(routes, index);
    if (route.hop === 0) continue;
    const node = insert(fib, route);
    if (!isSet(node)) return false;
    if (node.hop === 0) ribSetHop(ribOf(fib, route.version), node, route.hop);
  }
  return true;
}

/**
 * Shows the readers of `fib` the routes of one IP version that `model` has staged, by a trie in a store. That trie
 * cannot be updated, so `fibCommit` must come before any update. False when memory is full.
 */
export function fibShare(fib: Fib, model: Fib, version: u32, nodes: NodeStore): bool {
  if (!isSet(ribOf(model, version))) return true;
  const built = buildTrie(ribOf(model, version), version);
  if (!isSet(built)) return false;
  const shared = shareTrie(nodes, built, version === 4 ? 32 : 128);
  arenaDestroy(built.arena);
  if (isSet(shared)) replaceTrie(fib, version, shared);
  return isSet(shared);
}

/** Shows readers the staged routes. False when memory is full, and then they see none of them. */
export function fibCommit(fib: Fib): bool {
  const trie4 = isSet(fib.rib4) ? buildTrie(fib.rib4, 4) : unset<Trie>();
  const trie6 = isSet(fib.rib6) ? buildTrie(fib.rib6, 6) : unset<Trie>();
  if (isSet(trie4) === isSet(fib.rib4) && isSet(trie6) === isSet(fib.rib6)) {
    replaceTrie(fib, 4, trie4);
    replaceTrie(fib, 6, trie6);
    return true;
  }
  if (isSet(trie4)) arenaDestroy(trie4.arena);
  if (isSet(trie6)) arenaDestroy(trie6.arena);
  return false;
}

/** Turns a host route into the longest route that covers it. False if there is none. */
export function fibMatch(fib: Fib, route: RouteUpdate): bool {
  const rib = ribOf(fib, route.version);
  if (!isSet(rib)) return false;
  const exact = ribFind(rib, route);
  const node = isSet(exact) ? exact : rib.cover;
  if (!isSet(node)) return false;
  route.length = <u16>node.length;
  route.hop = node.hop;
  return true;
}

function listBelow(node: RibNode, version: u32, next: RouteUpdate): RouteUpdate {
  if (!isSet(node)) return next;
  if (node.hop !== 0) {
    next.word0 = node.word0;
    next.word1 = <u32>node.high;
    next.word2 = <u32>(node.low >> 32);
    next.word3 = <u32>node.low;
    next.hop = node.hop;
    next.length = <u16>node.length;
    next.version = <u16>version;
  }
  return listBelow(node.one, version, listBelow(node.zero, version, nth(next, <u32>(node.hop !== 0))));
}

/** Writes out every route: IPv4 first, by address, then by length. */
export function fibList(fib: Fib, routes: RouteUpdate): void {
  const next = isSet(fib.rib4) ? listBelow(fib.rib4.root, 4, routes) : routes;
  if (isSet(fib.rib6)) listBelow(fib.rib6.root, 6, next);
}
