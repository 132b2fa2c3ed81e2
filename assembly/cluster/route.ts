// Finding the adjacency of each packet of a vector, in its own router's tables.
// Where only some packets need a step, a pass without branches lists them, since their order is random.
import { Packet } from "../core/packet";
import { scaleBits } from "../core/random";
import { addressOf, isSet, nth, Span } from "../core/span";
import { VectorState, Worker } from "../core/world";
import { swapLabel, switchLabel } from "../forward/mpls";
import { flowHash, hasPlainTuple, tupleHash } from "../forward/multipath";
import {
  Adjacency,
  AdjacencyKind,
  DEFERRED,
  FAMILY_IPV4,
  FAMILY_MASK,
  FAMILY_MPLS,
  LAST_RESORT,
  SETTLED,
} from "../forward/router";
import { steerOne } from "../forward/steer";
import { Trie } from "../lookup/trie";
import { lookupEach } from "../lookup/trie-each";
import { FALLS_BACK, STEERS } from "./cluster";
import { memberOf } from "./locate";

/** @inline */
export function adjacencyAt(vector: VectorState, index: u32): Adjacency {
  return changetype<Adjacency>(vector.entries[index]);
}

/** Lists the packets of a family in `members`, and returns how many there are. */
function listFamily(vector: VectorState, family: u8, count: u32): u32 {
  const members = vector.members;
  const kinds = vector.kinds;
  let found: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    members[found] = <u8>index;
    found += <u32>((kinds[index] & FAMILY_MASK) === family);
  }
  return found;
}

/** Swaps the listed packets' labels. Lists those that need something else, and returns how many they are. */
function swapListed(vector: VectorState, listed: u32): u32 {
  let left: u32 = 0;
  for (let at: u32 = 0; at < listed; at++) {
    const index = vector.members[at];
    if (!swapLabel(vector, memberOf(vector, index).router, index)) vector.members[left++] = index;
  }
  return left;
}

/** Returns the set of kinds that pops uncovered. */
export function switchEach(worker: Worker, packets: Packet, count: u32): u32 {
  const vector = worker.vector;
  const left = swapListed(vector, listFamily(vector, FAMILY_MPLS, count));
  let seen: u32 = 0;
  for (let at: u32 = 0; at < left; at++) {
    const index = <u32>vector.members[at];
    const member = memberOf(vector, index);
    const kind = switchLabel(worker, member.router, nth(packets, index), index);
    // Without its labels, it is a packet like any that arrives.
    if (kind < FAMILY_MPLS && ((member.takes >> kind) & 1) === 0) vector.kinds[index] = DEFERRED;
    seen |= 1 << vector.kinds[index];
  }
  return seen;
}

/** As `listFamily`, and notes each packet's trie. @inline */
function listTries(vector: VectorState, family: u8, count: u32): u32 {
  const members = vector.members;
  let found: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const member = memberOf(vector, index);
    vector.entries[index] = addressOf(family === FAMILY_IPV4 ? member.trie4 : member.trie6);
    members[found] = <u8>index;
    found += <u32>((vector.kinds[index] & FAMILY_MASK) === family);
  }
  return found;
}

/** @inline */
function lookUpListed(vector: VectorState, family: u8, hops: Span<u32>, listed: u32): void {
  const tries = changetype<Span<Trie>>(vector.entries);
  if (family === FAMILY_IPV4) lookupEach<u32>(tries, vector.keys, hops, vector.members, listed);
  else lookupEach<Span<u8>>(tries, changetype<Span<Span<u8>>>(vector.keys), hops, vector.members, listed);
}

/** Tries the fallback tables for the packets of a family that have no route, or only a last resort. */
function fallBack(vector: VectorState, family: u8, count: u32): void {
  const hops = vector.hops;
  let listed: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const fallback = memberOf(vector, index).router.fallback;
    vector.fallbackHops[index] = 0;
    if ((vector.kinds[index] & FAMILY_MASK) !== family || !isSet(fallback)) continue;
    vector.entries[index] = addressOf(family === FAMILY_IPV4 ? fallback.trie4 : fallback.trie6);
    vector.members[listed] = <u8>index;
    listed += <u32>(hops[index] - 1 >= LAST_RESORT - 1) & <u32>(vector.entries[index] !== 0);
    hops[index] &= ~LAST_RESORT;
  }
  lookUpListed(vector, family, vector.fallbackHops, listed);
  for (let index: u32 = 0; index < count; index++) {
    hops[index] = select<u32>(vector.fallbackHops[index], hops[index], vector.fallbackHops[index]);
  }
}

export function lookUpEach(vector: VectorState, family: u8, count: u32, extras: u32): void {
  const listed = family === FAMILY_IPV4 ? listTries(vector, FAMILY_IPV4, count) : listTries(vector, family, count);
  lookUpListed(vector, family, vector.hops, listed);
  if (extras & FALLS_BACK) fallBack(vector, family, count);
}

export function steerEach(vector: VectorState, packets: Packet, count: u32): void {
  for (let index: u32 = 0; index < count; index++) {
    const member = memberOf(vector, index);
    if (member.extras & STEERS) steerOne(vector, member.router, nth(packets, index), index);
  }
}

/** 1 for an adjacency that stands for others. @inline */
function isIndirect(adjacency: Adjacency): u32 {
  return <u32>(<u32>adjacency.kind - AdjacencyKind.Multipath <= <u32>(AdjacencyKind.Alias - AdjacencyKind.Multipath));
}

/** Lists the packets whose adjacencies are indirect, and returns how many they are. */
function findAdjacencies(vector: VectorState, count: u32): u32 {
  let listed: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const hop = select<u32>(0, vector.hops[index], vector.kinds[index] >= SETTLED);
    const adjacency = nth(memberOf(vector, index).adjacencies, hop);
    vector.entries[index] = addressOf(adjacency);
    vector.members[listed] = <u8>index;
    listed += isIndirect(adjacency);
  }
  return listed;
}

/** Puts the listed packets' hashes in `memberKeys`, up to the first that is not plain. Returns its place in the list. */
function hashPlain(vector: VectorState, packets: Packet, at: u32, listed: u32): u32 {
  for (; at < listed; at++) {
    const index = <u32>vector.members[at];
    const packet = nth(packets, index);
    if (!hasPlainTuple(packet)) break;
    vector.memberKeys[index] = tupleHash(packet, memberOf(vector, index).hashSalt);
  }
  return at;
}

/** Follows the listed packets' adjacencies one step. Lists those that are still indirect, and returns how many. */
function pick(vector: VectorState, listed: u32): u32 {
  let left: u32 = 0;
  for (let at: u32 = 0; at < listed; at++) {
    const index = <u32>vector.members[at];
    const member = memberOf(vector, index);
    const group = adjacencyAt(vector, index);
    const hop = member.lists[group.list][scaleBits(vector.memberKeys[index], group.count)];
    const adjacency = nth(member.adjacencies, hop);
    vector.entries[index] = addressOf(adjacency);
    vector.members[left] = <u8>index;
    left += isIndirect(adjacency);
  }
  return left;
}

/** Turns hops into adjacencies, through equal-cost groups and aliases. A packet that has no hop gets NoRoute. */
export function resolveEach(vector: VectorState, packets: Packet, count: u32): void {
  let listed = findAdjacencies(vector, count);
  for (let at = hashPlain(vector, packets, 0, listed); at < listed; at = hashPlain(vector, packets, at + 1, listed)) {
    const index = <u32>vector.members[at];
    vector.memberKeys[index] = flowHash(nth(packets, index), vector.networks[index], memberOf(vector, index).hashSalt);
  }
  while (listed !== 0) listed = pick(vector, listed);
}
