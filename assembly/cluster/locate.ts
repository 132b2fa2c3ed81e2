// The first stage that knows a packet's router: finds its Member, and writes its ticket.
import { early, even, hold, late, odd } from "../core/fours";
import { PACKET_BYTES, Packet, PORT_DIRECT } from "../core/packet";
import { addressOf, isSet, nth } from "../core/span";
import { ROW_STEP, rowAt, spareOf, VectorState } from "../core/vector";
import { ANY_MPLS, DEFERRED, FAMILY_IPV4, FAMILY_IPV6, ILLEGAL_CLASS, PacketType } from "../forward/router";
import { blockOf, haveSameLevels } from "../lookup/trie";
import { ALIKE_IPV4, ALIKE_IPV6, Cluster, Inlet, KINDS, MAX_INLETS, Member, NO_FALLBACK, NO_STEERING } from "./cluster";
import { SIDE_RANK_SHIFT } from "./membership";
import { Ticket } from "./order";
import { ADJACENCIES, MEMBERS, PLACES, ROOTS, rowOf } from "./row";

/** Notes the member's tries, and returns the families that they serve and whether they are like the cluster's. */
function takeTries(cluster: Cluster, member: Member, choice: u8): u32 {
  const fib = member.router.fibs[choice];
  let found: u32 = 0;
  member.trie4 = fib.trie4;
  member.trie6 = fib.trie6;
  if (isSet(fib.trie4)) {
    if (!isSet(cluster.model4)) cluster.model4 = fib.trie4;
    member.root4 = <u32>blockOf(fib.trie4.root);
    found |= (1 << FAMILY_IPV4) | (haveSameLevels(fib.trie4, cluster.model4, 32) ? ALIKE_IPV4 : 0);
  }
  if (isSet(fib.trie6)) {
    if (!isSet(cluster.model6)) cluster.model6 = fib.trie6;
    found |= (1 << FAMILY_IPV6) | (haveSameLevels(fib.trie6, cluster.model6, 128) ? ALIKE_IPV6 : 0);
  }
  return found;
}

function refresh(cluster: Cluster, member: Member): void {
  const router = member.router;
  member.generation = cluster.generation;
  member.hashSalt = router.hashSalt;
  member.adjacencies = router.adjacencies;
  member.traits = (isSet(router.steering) ? 0 : NO_STEERING) | (isSet(router.fallback) ? 0 : NO_FALLBACK);
  if (router.rules !== 0 || isSet(router.domains) || router.filtersMac) return;
  member.traits |= ANY_MPLS;
  const usual = router.policy[2 * PacketType.Data];
  if (usual === ILLEGAL_CLASS) return;
  const found = takeTries(cluster, member, usual);
  member.traits |= found & ~KINDS;
  for (let type: u32 = 0; type <= <u32>PacketType.Data; type++) {
    const choice = router.policy[2 * type];
    if (type !== PacketType.Signaling && choice !== ILLEGAL_CLASS && router.fibs[choice] === router.fibs[usual]) {
      member.traits |= (found & KINDS) << type;
    }
  }
}

/** @inline */
function inletOf(inlets: Inlet, packet: Packet): Inlet {
  return nth(inlets, <u32>packet.port & MAX_INLETS);
}

/** The low words of four packets' times. @inline */
function timesOf(four: usize): v128 {
  const two = v128.load32_lane(four, v128.load32_zero(four), 1, PACKET_BYTES);
  return v128.load32_lane(four, v128.load32_lane(four, two, 2, 2 * PACKET_BYTES), 3, 3 * PACKET_BYTES);
}

/** @inline */
function commonBits(lanes: v128): u32 {
  const pairs = v128.and(lanes, v128.shuffle<u32>(lanes, lanes, 2, 3, 0, 1));
  return i32x4.extract_lane(pairs, 0) & i32x4.extract_lane(pairs, 1);
}

/** Fills the packets' rows and tickets. Returns the traits that all their members have, or 0 if one is out of date. */
function locateFours(vector: VectorState, cluster: Cluster, four: Packet, end: Packet, tickets: usize): u32 {
  const inlets = cluster.inlets;
  const timeUnit = hold(spareOf(vector), 1 << cluster.timeShift);
  const start = hold(spareOf(vector), <u32>cluster.reached);
  const generation = hold(spareOf(vector), cluster.generation);
  const stride = hold(spareOf(vector), 4 * PACKET_BYTES);
  let row = rowAt(vector, 0);
  let addresses = i32x4.add(i32x4.splat(<u32>addressOf(four)), i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(PACKET_BYTES)));
  let traits = i32x4.splat(-1);
  for (; addressOf(four) < addressOf(end); four = nth(four, 4)) {
    const inletA = inletOf(inlets, four);
    const inletB = inletOf(inlets, nth(four, 1));
    const inletC = inletOf(inlets, nth(four, 2));
    const inletD = inletOf(inlets, nth(four, 3));
    const inletsAB = early(v128.load(addressOf(inletA)), v128.load(addressOf(inletB)));
    const inletsCD = early(v128.load(addressOf(inletC)), v128.load(addressOf(inletD)));
    const a = v128.load(addressOf(inletA.member));
    const b = v128.load(addressOf(inletB.member));
    const c = v128.load(addressOf(inletC.member));
    const d = v128.load(addressOf(inletD.member));
    const places = odd(inletsAB, inletsCD);
    const current = i32x4.eq(even(early(a, b), early(c, d)), generation);
    traits = v128.and(traits, v128.and(odd(early(a, b), early(c, d)), current));
    v128.store(row, even(inletsAB, inletsCD), MEMBERS);
    v128.store(row, places, PLACES);
    v128.store(row, even(late(a, b), late(c, d)), ROOTS);
    v128.store(row, odd(late(a, b), late(c, d)), ADJACENCIES);
    const ranks = i32x4.shr_u(i32x4.shl(places, 16), 16);
    const keys = v128.or(i32x4.mul(i32x4.sub(timesOf(addressOf(four)), start), timeUnit), ranks);
    v128.store(tickets, early(addresses, keys));
    v128.store(tickets, late(addresses, keys), 16);
    addresses = i32x4.add(addresses, stride);
    row += 4 * ROW_STEP;
    tickets += 4 * offsetof<Ticket>();
  }
  return commonBits(traits);
}

/** Leaves to their routers' own pipelines the packets of kinds that their members do not take. */
function defer(vector: VectorState, packets: Packet, tickets: Ticket, count: u32): u32 {
  let seen: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const row = rowOf(vector, index);
    if (((row.member.traits & KINDS) >> vector.kinds[index]) & 1) {
      seen |= 1 << vector.kinds[index];
      continue;
    }
    vector.kinds[index] = DEFERRED;
    vector.plain = min(vector.plain, index);
    seen |= 1 << DEFERRED;
    if (row.port === PORT_DIRECT) nth(tickets, index).key |= <u32>(nth(packets, index).born >> SIDE_RANK_SHIFT);
  }
  return seen;
}

/** `seen` is the set of kinds in the vector. Returns that set as it then is, and notes `cluster.traits`. */
export function locate(
  vector: VectorState,
  cluster: Cluster,
  packets: Packet,
  tickets: Ticket,
  count: u32,
  seen: u32,
): u32 {
  const end = nth(packets, count);
  // A sheet holds whole fours.
  for (let index = count; (index & 3) !== 0; index++) nth(packets, index).port = packets.port;
  cluster.traits = locateFours(vector, cluster, packets, end, addressOf(tickets));
  if (cluster.traits === 0) {
    for (let index: u32 = 0; index < count; index++) {
      const member = rowOf(vector, index).member;
      if (member.generation !== cluster.generation) refresh(cluster, member);
    }
    cluster.traits = locateFours(vector, cluster, packets, end, addressOf(tickets));
  }
  return (seen & ~(cluster.traits & KINDS)) === 0 ? seen : defer(vector, packets, tickets, count);
}
