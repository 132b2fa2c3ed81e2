// Finding the hop of each packet of a vector, in its own router's tables.
// Where only some packets need a step, a pass without branches lists them, since their order is random.
import { Packet } from "../core/packet";
import { addressOf, isSet, nth, Span } from "../core/span";
import { rowAt, VectorState } from "../core/vector";
import { Worker } from "../core/world";
import { swapLabel, switchLabel } from "../forward/mpls";
import { ANY_IPV4, DEFERRED, FAMILY_IPV4, FAMILY_IPV6, FAMILY_MASK, FAMILY_MPLS, LAST_RESORT } from "../forward/router";
import { steerOne } from "../forward/steer";
import { blockOf, Trie } from "../lookup/trie";
import { lookupEach } from "../lookup/trie-each";
import { lookupAlike } from "../lookup/trie-lookup";
import { ALIKE_IPV4, ALIKE_IPV6, Cluster, NO_FALLBACK, NO_STEERING } from "./cluster";
import { LISTED_ROOTS, ROOTS, rowOf } from "./row";

/** Fewer keys than this walk down one by one. */
const FEWEST_ALIKE: u32 = 4;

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
    if (!swapLabel(vector, rowOf(vector, index).member.router, index)) vector.members[left++] = index;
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
    const member = rowOf(vector, index).member;
    const kind = switchLabel(worker, member.router, nth(packets, index), index);
    // Without its labels, it is a packet like any that arrives.
    if (kind < FAMILY_MPLS && (vector.martians || ((member.traits >> kind) & 1) === 0)) vector.kinds[index] = DEFERRED;
    vector.martians = false;
    seen |= 1 << vector.kinds[index];
  }
  return seen;
}

/** @inline */
function columnOf<T>(vector: VectorState, offset: usize): Span<T> {
  return changetype<Span<T>>(rowAt(vector, 0) + offset);
}

/** Looks up the listed packets in the tries that LISTED_ROOTS has for them by index. @inline */
function walkListed(vector: VectorState, family: u8, hops: Span<u32>, listed: u32): void {
  const tries = columnOf<Trie>(vector, LISTED_ROOTS);
  if (family === FAMILY_IPV4) lookupEach<u32>(tries, vector.keys, hops, vector.members, listed);
  else lookupEach<Span<u8>>(tries, changetype<Span<Span<u8>>>(vector.keys), hops, vector.members, listed);
}

function lookUpUnlike(vector: VectorState, family: u8, listed: u32): void {
  for (let at: u32 = 0; at < listed; at++) {
    const member = rowOf(vector, vector.members[at]).member;
    columnOf<Trie>(vector, LISTED_ROOTS)[vector.members[at]] = family === FAMILY_IPV4 ? member.trie4 : member.trie6;
  }
  walkListed(vector, family, vector.hops, listed);
}

/** Puts the listed packets' keys and roots together, and repeats the first up to a whole four. */
function gatherListed(vector: VectorState, family: u8, listed: u32): void {
  const roots = columnOf<u32>(vector, LISTED_ROOTS);
  for (let at: u32 = 0; at < listed || (at & 3) !== 0; at++) {
    const row = rowOf(vector, vector.members[select<u32>(at, 0, at < listed)]);
    vector.memberKeys[at] = row.key;
    roots[at] = family === FAMILY_IPV4 ? row.root : <u32>blockOf(row.member.trie6.root);
  }
}

function lookUpAlike(vector: VectorState, cluster: Cluster, family: u8, listed: u32): void {
  const roots = columnOf<u32>(vector, LISTED_ROOTS);
  const found = vector.memberHops;
  gatherListed(vector, family, listed);
  if (family === FAMILY_IPV4) lookupAlike<u32>(cluster.model4, roots, addressOf(vector.memberKeys), found, listed);
  else lookupAlike<Span<u8>>(cluster.model6, roots, addressOf(vector.memberKeys), found, listed);
  for (let at: u32 = 0; at < listed; at++) vector.hops[vector.members[at]] = found[at];
}

/** Tries the fallback tables for the packets of a family that have no route, or only a last resort. */
function fallBack(vector: VectorState, family: u8, count: u32): void {
  const hops = vector.hops;
  const tries = columnOf<Trie>(vector, LISTED_ROOTS);
  let listed: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const fallback = rowOf(vector, index).member.router.fallback;
    vector.fallbackHops[index] = 0;
    if ((vector.kinds[index] & FAMILY_MASK) !== family || !isSet(fallback)) continue;
    tries[index] = family === FAMILY_IPV4 ? fallback.trie4 : fallback.trie6;
    vector.members[listed] = <u8>index;
    listed += <u32>(hops[index] - 1 >= LAST_RESORT - 1) & <u32>isSet(tries[index]);
    hops[index] &= ~LAST_RESORT;
  }
  walkListed(vector, family, vector.fallbackHops, listed);
  for (let index: u32 = 0; index < count; index++) {
    hops[index] = select<u32>(vector.fallbackHops[index], hops[index], vector.fallbackHops[index]);
  }
}

/** Looks up the packets of one family. `seen` is the set of kinds in the vector. */
export function lookUpEach(vector: VectorState, cluster: Cluster, family: u8, count: u32, seen: u32): void {
  const alike = count >= FEWEST_ALIKE && (cluster.traits & (family === FAMILY_IPV6 ? ALIKE_IPV6 : ALIKE_IPV4)) !== 0;
  if (!alike) lookUpUnlike(vector, family, listFamily(vector, family, count));
  else if (seen & ~ANY_IPV4) lookUpAlike(vector, cluster, family, listFamily(vector, family, count));
  else lookupAlike<u32>(cluster.model4, columnOf<u32>(vector, ROOTS), addressOf(vector.keys), vector.hops, count);
  if (!(cluster.traits & NO_FALLBACK)) fallBack(vector, family, count);
}

export function steerEach(vector: VectorState, packets: Packet, count: u32): void {
  for (let index: u32 = 0; index < count; index++) {
    const member = rowOf(vector, index).member;
    if (!(member.traits & NO_STEERING)) steerOne(vector, member.router, nth(packets, index), index);
  }
}
