// The peer-model classifier: a packet's type and its destination's domain choose the FIB, and the FIB gives the hop.

import { isStored } from "../core/buffers";
import { Drop } from "../core/drops";
import { Packet, TRACED } from "../core/packet";
import { addressOf, isSet, nth, Span, unset } from "../core/span";
import { TraceStage, trace, traceAddress, traceRecord } from "../core/trace";
import { VectorState } from "../core/vector";
import { Worker } from "../core/world";
import { Fib, fibLookup4, fibLookup6 } from "../lookup/fib";
import { IPV4_DESTINATION, IPV6_DESTINATION, loadBig16, PROTOCOL_RSVP } from "../packet/headers";
import { findTransport, ipLength, protocolOf, transportHeader } from "../packet/transport";
import { settle } from "./parse";
import {
  ANY_IPV4,
  ANY_IPV6,
  FAMILY_IPV4,
  FAMILY_IPV6,
  FAMILY_MASK,
  FAMILY_MPLS,
  ILLEGAL_CLASS,
  LAST_RESORT,
  PacketType,
  Router,
  T_DOMAIN,
  TYPE_MASK,
} from "./router";
import { applyRules } from "./rules";

/** In `VectorState.choices`: no rule chose a FIB, so the peer-model table does. */
export const UNCHOSEN: u8 = 0xfe;

const RSVP_HEADER_BYTES: u32 = 8;
const RSVP_CLASS: usize = 2;
/** LSP_TUNNEL_INTERFACE_ID (RFC 3477): the LSP is to become a link. */
const TUNNEL_INTERFACE_CLASS: u8 = 193;

function setsUpAdjacency(packet: Packet, header: usize): bool {
  const transport = findTransport(packet, header);
  if (protocolOf(transport) !== PROTOCOL_RSVP || transportHeader(transport) === 0) return false;
  const end = header + ipLength(header);
  let at = transportHeader(transport) + RSVP_HEADER_BYTES;
  for (; at + 4 <= end && isStored(packet, at, 4); at += max<u32>(loadBig16(at), 4)) {
    if (load<u8>(at, RSVP_CLASS) === TUNNEL_INTERFACE_CLASS) return true;
  }
  return false;
}

/** @inline */
function lookUp(fib: Fib, family: u8, keys: Span<u32>, hops: Span<u32>, count: u32): void {
  if (family === FAMILY_IPV4) fibLookup4(fib, keys, hops, count);
  else fibLookup6(fib, changetype<Span<usize>>(keys), hops, count);
}

function route(
  vector: VectorState,
  fib: Fib,
  fallback: Fib,
  family: u8,
  keys: Span<u32>,
  hops: Span<u32>,
  count: u32,
): void {
  lookUp(fib, family, keys, hops, count);
  if (!isSet(fallback)) return;
  const shared = vector.fallbackHops;
  lookUp(fallback, family, keys, shared, count);
  const zero = i32x4.splat(0);
  const lastResort = i32x4.splat(LAST_RESORT);
  for (let at: u32 = 0; at < 4 * count; at += 16) {
    const own = v128.load(addressOf(hops) + at);
    const other = v128.load(addressOf(shared) + at);
    const yields = v128.or(i32x4.eq(own, zero), i32x4.ge_s(own, lastResort));
    v128.store(
      addressOf(hops) + at,
      v128.bitselect(other, v128.andnot(own, lastResort), v128.andnot(yields, i32x4.eq(other, zero))),
    );
  }
}

/** Looks up the packets of one family that have one choice, and puts the answers in `hops`. */
function routeSome(vector: VectorState, fib: Fib, fallback: Fib, family: u8, choice: u8, count: u32): void {
  const members = vector.members;
  let found: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    members[found] = <u8>index;
    vector.memberKeys[found] = vector.keys[index];
    found += <u32>((vector.kinds[index] & FAMILY_MASK) === family) & <u32>(vector.choices[index] === choice);
  }
  if (found === 0) return;
  route(vector, fib, fallback, family, vector.memberKeys, vector.memberHops, found);
  for (let member: u32 = 0; member < found; member++) vector.hops[members[member]] = vector.memberHops[member];
}

function routeFamilies(vector: VectorState, fib: Fib, fallback: Fib, seen: u32, choice: u8, count: u32): void {
  if (seen & ANY_IPV4) routeSome(vector, fib, fallback, FAMILY_IPV4, choice, count);
  if (seen & ANY_IPV6) routeSome(vector, fib, fallback, FAMILY_IPV6, choice, count);
}

/** Fills in the choices that are still open. Returns the set of FIBs chosen, as bits. */
function choose(worker: Worker, router: Router, packets: Packet, count: u32, seen: u32): u32 {
  const vector = worker.vector;
  const mapped = isSet(router.domains);
  if (mapped) routeFamilies(vector, router.domains, unset<Fib>(), seen, UNCHOSEN, count);
  let chosen: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const kind = vector.kinds[index];
    if (kind >= FAMILY_MPLS) continue;
    let choice = vector.choices[index];
    if (choice === UNCHOSEN) {
      const packet = nth(packets, index);
      let type: u32 = kind & TYPE_MASK;
      if (type === PacketType.Signaling && setsUpAdjacency(packet, vector.networks[index])) {
        type = PacketType.AdjacencySignaling;
      }
      const toT = <u32>mapped & <u32>(vector.hops[index] === T_DOMAIN);
      choice = router.policy[2 * type + toT];
      vector.choices[index] = choice;
      trace(worker, router, packet, TraceStage.Classify, type, toT, choice);
    }
    if (choice === ILLEGAL_CLASS) settle(vector, index, Drop.IllegalClass);
    else chosen |= 1 << (<u32>choice);
  }
  return chosen;
}

function traceLookups(worker: Worker, router: Router, packets: Packet, count: u32): void {
  const vector = worker.vector;
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(packets, index);
    const kind = vector.kinds[index];
    if (kind >= FAMILY_MPLS || !(packet.flags & TRACED)) continue;
    const record = traceRecord(worker, router, packet, TraceStage.Lookup);
    record.a = vector.choices[index];
    record.b = vector.hops[index];
    if (kind < FAMILY_IPV6) traceAddress(record, vector.networks[index] + IPV4_DESTINATION, 4);
    else traceAddress(record, vector.networks[index] + IPV6_DESTINATION, 16);
  }
}

/** The table that every packet of the vector needs, if their kinds alone show that there is one. */
function commonFib(router: Router, seen: u32): Fib {
  if (isSet(router.domains) || router.rules !== 0) return unset<Fib>();
  if ((seen & ~ANY_IPV4) !== 0 && (seen & ~ANY_IPV6) !== 0) return unset<Fib>();
  let common = unset<Fib>();
  for (let types = (seen | (seen >> FAMILY_IPV6)) & ANY_IPV4; types !== 0; types &= types - 1) {
    const choice = router.policy[2 * ctz(types)];
    if (ctz(types) === PacketType.Signaling || choice === ILLEGAL_CLASS) return unset<Fib>();
    if (isSet(common) && common !== router.fibs[choice]) return unset<Fib>();
    common = router.fibs[choice];
  }
  return common;
}

/** Gives each IP packet of a parsed vector its hop, or settles it. `seen` is the set of kinds in the vector. */
export function classifyAndLookUp(worker: Worker, router: Router, packets: Packet, count: u32, seen: u32): void {
  const vector = worker.vector;
  const common = commonFib(router, seen);
  if (isSet(common) && !worker.world.tracing) {
    route(
      vector,
      common,
      router.fallback,
      seen & ANY_IPV4 ? FAMILY_IPV4 : FAMILY_IPV6,
      vector.keys,
      vector.hops,
      count,
    );
    return;
  }
  memory.fill(changetype<usize>(vector.choices), UNCHOSEN, count);
  if (router.rules !== 0) applyRules(worker, router, packets, count);
  for (let chosen = choose(worker, router, packets, count, seen); chosen !== 0; chosen &= chosen - 1) {
    routeFamilies(vector, router.fibs[ctz(chosen)], router.fallback, seen, <u8>ctz(chosen), count);
  }
  if (worker.world.tracing) traceLookups(worker, router, packets, count);
}
