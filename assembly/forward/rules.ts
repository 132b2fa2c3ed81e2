// The router's stage for multi-field rules, between parsing and the peer-model table.

import { aclClassify4, aclClassify6 } from "../acl/classify";
import { Acl, AclIndex, AclKey, AclKey6, AclMatch, NO_RULE } from "../acl/table";
import { Drop } from "../core/drops";
import { frameBytes, Packet, setPriority } from "../core/packet";
import { isSet, nth, Span } from "../core/span";
import { TraceStage, trace } from "../core/trace";
import { VectorState } from "../core/vector";
import { Worker } from "../core/world";
import {
  IPV4_DESTINATION,
  IPV4_SOURCE,
  IPV4_TOS,
  IPV6_DESTINATION,
  IPV6_SOURCE,
  loadBig16,
  loadBig32,
  swap16,
} from "../packet/headers";
import { findTransport, portsOf, protocolOf } from "../packet/transport";
import { settle } from "./parse";
import { FAMILY_IPV4, FAMILY_IPV6, FAMILY_MASK, isOriginated, Router } from "./router";

/** In a field of a RuleAction: the rule leaves this as it is. */
export const UNCHANGED: u8 = 0xff;
const ECN_BITS: u32 = 2;
const DSCP_MASK: u32 = 63;
/** Of the traffic class in the first 16 bits of an IPv6 header. */
const TRAFFIC_CLASS_SHIFT: u32 = 4;

/** What to do with the packets of the rules that have this action, and how many there were. */
@unmanaged
export class RuleAction {
  packets: u64;
  frameBytes: u64;
  /** A FibChoice. */
  fib: u8;
  priority: u8;
  /** A PacketType. */
  type: u8;
  drop: bool;
  padding: u32;
}

/** What `Router.rules` points to. The table's actions are indexes into `actions`. */
@unmanaged
export class RouterRules extends Acl {
  actions: RuleAction;
  /** Room for one vector each. */
  keys: AclKey6;
  matches: AclMatch;
  members: Span<u8>;
  scratch: usize;
}

/** @inline */
function setTransport(key: AclKey, packet: Packet, header: usize): void {
  const transport = findTransport(packet, header);
  const ports = portsOf(transport);
  key.sourcePort = <u16>swap16(ports & 0xffff);
  key.destinationPort = <u16>swap16(ports >> 16);
  key.protocol = <u8>protocolOf(transport);
  key.inPort = packet.port;
}

function setKey4(key: AclKey, packet: Packet, header: usize): void {
  key.source = loadBig32(header + IPV4_SOURCE);
  key.destination = loadBig32(header + IPV4_DESTINATION);
  key.dscp = <u8>(<u32>load<u8>(header, IPV4_TOS) >> ECN_BITS);
  setTransport(key, packet, header);
}

function setKey6(key: AclKey6, packet: Packet, header: usize): void {
  key.source = loadBig32(header + IPV6_SOURCE);
  key.source1 = loadBig32(header + IPV6_SOURCE + 4);
  key.source2 = loadBig32(header + IPV6_SOURCE + 8);
  key.source3 = loadBig32(header + IPV6_SOURCE + 12);
  key.destination = loadBig32(header + IPV6_DESTINATION);
  key.destination1 = loadBig32(header + IPV6_DESTINATION + 4);
  key.destination2 = loadBig32(header + IPV6_DESTINATION + 8);
  key.destination3 = loadBig32(header + IPV6_DESTINATION + 12);
  // The keys of both versions share one buffer.
  key.padding = 0;
  key.dscp = <u8>((loadBig16(header) >> (TRAFFIC_CLASS_SHIFT + ECN_BITS)) & DSCP_MASK);
  setTransport(key, packet, header);
}

/** Matches the packets of one family, and returns how many there are. `members` says which. */
function matchFamily(
  vector: VectorState,
  router: Router,
  index: AclIndex,
  family: u8,
  packets: Packet,
  count: u32,
): u32 {
  const rules = changetype<RouterRules>(router.rules);
  const keys4 = changetype<AclKey>(rules.keys);
  let found: u32 = 0;
  for (let member: u32 = 0; member < count; member++) {
    const packet = nth(packets, member);
    if ((vector.kinds[member] & FAMILY_MASK) !== family || isOriginated(router, packet)) continue;
    if (family === FAMILY_IPV4) setKey4(nth(keys4, found), packet, vector.networks[member]);
    else setKey6(nth(rules.keys, found), packet, vector.networks[member]);
    rules.members[found++] = <u8>member;
  }
  if (family === FAMILY_IPV4) aclClassify4(index, keys4, rules.matches, found, rules.scratch);
  else aclClassify6(index, rules.keys, rules.matches, found, rules.scratch);
  return found;
}

function applyToFamily(worker: Worker, router: Router, index: AclIndex, family: u8, packets: Packet, count: u32): void {
  const rules = changetype<RouterRules>(router.rules);
  const vector = worker.vector;
  const found = matchFamily(vector, router, index, family, packets, count);
  for (let key: u32 = 0; key < found; key++) {
    const match = nth(rules.matches, key);
    if (match.number === NO_RULE) continue;
    const member = <u32>rules.members[key];
    const packet = nth(packets, member);
    const action = nth(rules.actions, index.actions[match.place]);
    action.packets++;
    action.frameBytes += frameBytes(packet);
    trace(worker, router, packet, TraceStage.Rule, match.number);
    if (action.fib !== UNCHANGED) vector.choices[member] = action.fib;
    if (action.priority !== UNCHANGED) setPriority(packet, action.priority);
    if (action.type !== UNCHANGED) vector.kinds[member] = family | action.type;
    if (action.drop) settle(vector, member, Drop.Filtered);
  }
}

/** Applies the first matching rule to each IP packet of a parsed vector, but not to those that the router made. */
export function applyRules(worker: Worker, router: Router, packets: Packet, count: u32): void {
  const rules = changetype<RouterRules>(router.rules);
  if (isSet(rules.index4)) applyToFamily(worker, router, rules.index4, FAMILY_IPV4, packets, count);
  if (isSet(rules.index6)) applyToFamily(worker, router, rules.index6, FAMILY_IPV6, packets, count);
}
