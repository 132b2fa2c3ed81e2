// The router's first stage: checks each packet's headers, and finds its family, packet type and lookup key.
import { isStored } from "../core/buffers";
import { Drop } from "../core/drops";
import { OWN_BLOCK, Packet, PORT_DIRECT, PORT_LOCAL, PRIORITY_MASK, setPriority, TYPE_COUNTED } from "../core/packet";
import { nth } from "../core/span";
import { VectorState } from "../core/vector";
import { Worker } from "../core/world";
import { fold, sumIpv4, sumWithOptions } from "../packet/checksum";
import {
  ARP_WIRE,
  ETHERNET_BYTES,
  ETHERNET_TYPE,
  FRAGMENT_OFFSET_WIRE,
  IPV4_BYTES,
  IPV4_DESTINATION,
  IPV4_FRAGMENT,
  IPV4_LENGTH,
  IPV4_PROTOCOL,
  IPV4_SOURCE,
  IPV4_TOS,
  IPV4_WIRE,
  IPV6_BYTES,
  IPV6_DESTINATION,
  IPV6_LENGTH,
  IPV6_NEXT,
  IPV6_SOURCE,
  IPV6_WIRE,
  isGroupMac,
  LABEL_BYTES,
  LABEL_CLASS_SHIFT,
  loadBig16,
  loadBig32,
  loadMac,
  MPLS_WIRE,
  PLAIN_IPV4,
  PROTOCOL_RSVP,
  PROTOCOL_TCP,
  PROTOCOL_UDP,
} from "../packet/headers";
import {
  BROKEN_TRANSPORT,
  etherTypeBefore,
  findTransport,
  ipv4HeaderBytes,
  portsOf,
  protocolOf,
  skipTags,
} from "../packet/transport";
import { isMartian, isToGroup, mayBeMartian4, mayBeMartian6 } from "./martians";
import { parseFours } from "./parse-fours";
import {
  ACCEPT,
  DEFERRED,
  FAMILY_IPV4,
  FAMILY_IPV6,
  FAMILY_MPLS,
  packetType,
  Router,
  SEND_DIRECT,
  SETTLED,
  TYPE_MASK,
  TypeTable,
} from "./router";

const ROUTER_ALERT: u8 = 148;

/** The verdict on a packet that needs no lookup. Returns its kind. @inline */
export function settle(vector: VectorState, index: u32, verdict: u32): u32 {
  vector.kinds[index] = SETTLED;
  vector.plain = min(vector.plain, index);
  vector.hops[index] = verdict;
  return SETTLED;
}

/** @inline */
function note(vector: VectorState, index: u32, network: usize, kind: u32, key: u32): u32 {
  vector.kinds[index] = <u8>kind;
  vector.networks[index] = network;
  vector.keys[index] = key;
  return kind;
}

function hasRouterAlert(header: usize, end: usize): bool {
  for (let at = header + IPV4_BYTES; at + 1 < end && load<u8>(at) !== 0; ) {
    if (load<u8>(at) === ROUTER_ALERT) return true;
    at += load<u8>(at) === 1 ? 1 : max<u32>(load<u8>(at, 1), 2);
  }
  return false;
}

function parseIpv4(vector: VectorState, router: Router, packet: Packet, index: u32, header: usize): u32 {
  const room = <u32>(packet.data + packet.length - header);
  if (!isStored(packet, header, IPV4_BYTES)) return settle(vector, index, Drop.Malformed);
  const headerBytes = ipv4HeaderBytes(header);
  const length = loadBig16(header + IPV4_LENGTH);
  if (load<u8>(header) >> 4 !== 4 || headerBytes < IPV4_BYTES || length < headerBytes || length > room) {
    return settle(vector, index, Drop.Malformed);
  }
  if (!isStored(packet, header, headerBytes)) return settle(vector, index, Drop.Malformed);
  if (fold(sumWithOptions(header, headerBytes)) !== 0xffff) return settle(vector, index, Drop.BadChecksum);
  if (isMartian(packet, header)) vector.martians = true;
  const transport = findTransport(packet, header);
  const protocol = protocolOf(transport);
  const kind = FAMILY_IPV4 | packetType(router.types, protocol, portsOf(transport));
  setPriority(packet, load<u8>(header, IPV4_TOS) >> 5);
  note(vector, index, header, kind, loadBig32(header + IPV4_DESTINATION));
  const alerts = router.heedsAlerts && protocol === PROTOCOL_RSVP && packet.port !== PORT_LOCAL;
  return alerts && hasRouterAlert(header, header + headerBytes) ? settle(vector, index, ACCEPT) : kind;
}

function parseIpv6(vector: VectorState, router: Router, packet: Packet, index: u32, header: usize): u32 {
  const room = <u32>(packet.data + packet.length - header);
  if (!isStored(packet, header, IPV6_BYTES) || load<u8>(header) >> 4 !== 6)
    return settle(vector, index, Drop.Malformed);
  if (IPV6_BYTES + loadBig16(header + IPV6_LENGTH) > room) return settle(vector, index, Drop.Malformed);
  const transport = findTransport(packet, header);
  if (transport === BROKEN_TRANSPORT) return settle(vector, index, Drop.Malformed);
  if (isMartian(packet, header)) vector.martians = true;
  setPriority(packet, (load<u8>(header) >> 1) & PRIORITY_MASK);
  const kind = FAMILY_IPV6 | packetType(router.types, protocolOf(transport), portsOf(transport));
  return note(vector, index, header, kind, <u32>(header + IPV6_DESTINATION));
}

/** Parses what follows the EtherType at `network`, whatever it is. Returns the packet's kind. */
function parseNetwork(vector: VectorState, router: Router, packet: Packet, index: u32, network: usize): u32 {
  const etherType = etherTypeBefore(network);
  if (etherType === IPV4_WIRE) return parseIpv4(vector, router, packet, index, network);
  if (etherType === IPV6_WIRE) return parseIpv6(vector, router, packet, index, network);
  if (etherType === ARP_WIRE && router.punts) return settle(vector, index, ACCEPT);
  if (etherType !== MPLS_WIRE) return settle(vector, index, Drop.NotIp);
  if (!isStored(packet, network, LABEL_BYTES)) return settle(vector, index, Drop.Malformed);
  setPriority(packet, (loadBig32(network) >> LABEL_CLASS_SHIFT) & PRIORITY_MASK);
  return note(vector, index, network, FAMILY_MPLS, loadBig32(network));
}

function parseAny(vector: VectorState, router: Router, packet: Packet, index: u32): u32 {
  if (packet.port >= PORT_DIRECT) return settle(vector, index, SEND_DIRECT);
  const network = skipTags(packet);
  if (network === 0) return settle(vector, index, Drop.Malformed);
  if (packet.port !== PORT_LOCAL && router.ports[packet.port].filtersMac) {
    const destination = loadMac(packet.data);
    const mine = destination === router.ports[packet.port].mac || isGroupMac(destination);
    if (!mine) return settle(vector, index, Drop.NotForUs);
  }
  const kind = parseNetwork(vector, router, packet, index, network);
  // The outer tag's priority code point counts for more than the DSCP.
  if (network !== packet.data + ETHERNET_BYTES) setPriority(packet, load<u8>(packet.data, ETHERNET_BYTES) >> 5);
  return kind;
}

/**
 * Takes untagged IPv4 without options, TCP or UDP in IPv6, and MPLS, from `index` up to the first packet that is
 * anything else, faulty or perhaps a martian. It makes no call, so that its state stays in registers.
 * Returns that packet's index in the low half, and the set of kinds in the high half.
 */
function parsePlain(vector: VectorState, types: TypeTable, packets: Packet, index: u32, count: u32): u64 {
  let seen: u32 = 0;
  for (; index < count; index++) {
    const packet = nth(packets, index);
    const header = packet.data + ETHERNET_BYTES;
    const start = load<u32>(packet.data, ETHERNET_TYPE);
    const room = <i32>packet.length - <i32>ETHERNET_BYTES;
    if (packet.port >= PORT_LOCAL || isToGroup(packet)) break;
    let kind: u32 = FAMILY_MPLS;
    let key: u32 = 0;
    if ((start & 0xffffff) === PLAIN_IPV4) {
      const length = <i32>loadBig16(header + IPV4_LENGTH);
      if (length < <i32>IPV4_BYTES + 4 || length > room || fold(sumIpv4(header)) !== 0xffff) break;
      if (mayBeMartian4(header + IPV4_SOURCE) || mayBeMartian4(header + IPV4_DESTINATION)) break;
      const later = load<u16>(header, IPV4_FRAGMENT) & FRAGMENT_OFFSET_WIRE;
      kind = packetType(types, load<u8>(header, IPV4_PROTOCOL), select<u32>(0, load<u32>(header, IPV4_BYTES), later));
      key = loadBig32(header + IPV4_DESTINATION);
      setPriority(packet, start >> 29);
    } else if ((start & 0xffff) === MPLS_WIRE && room >= <i32>LABEL_BYTES) {
      key = loadBig32(header);
      setPriority(packet, (key >> LABEL_CLASS_SHIFT) & PRIORITY_MASK);
    } else if ((start & 0xf0ffff) === (IPV6_WIRE | 0x600000)) {
      const length = <i32>loadBig16(header + IPV6_LENGTH);
      const protocol: u32 = load<u8>(header, IPV6_NEXT);
      if (length < 4 || <i32>IPV6_BYTES + length > room) break;
      if (protocol !== PROTOCOL_UDP && protocol !== PROTOCOL_TCP) break;
      if (mayBeMartian6(header + IPV6_SOURCE) || mayBeMartian6(header + IPV6_DESTINATION)) break;
      kind = FAMILY_IPV6 | packetType(types, protocol, load<u32>(header, IPV6_BYTES));
      key = <u32>(header + IPV6_DESTINATION);
      setPriority(packet, (start >> 17) & PRIORITY_MASK);
    } else {
      break;
    }
    seen |= 1 << note(vector, index, header, kind, key);
  }
  return ((<u64>seen) << 32) | index;
}

/** Returns the set of kinds in the vector. */
export function parseVector(worker: Worker, router: Router, packets: Packet, count: u32): u32 {
  const vector = worker.vector;
  let seen = parseFours(worker, router.types, packets, router.filtersMac ? 0 : count);
  for (let index = vector.plain; index < count; index++) {
    if (!router.filtersMac) {
      const progress = parsePlain(vector, router.types, packets, index, count);
      seen |= <u32>(progress >> 32);
      index = <u32>progress;
      if (index === count) break;
    }
    router.oddities++;
    seen |= 1 << parseAny(vector, router, nth(packets, index), index);
  }
  return seen;
}

/** Likewise for the packets that are plain. The others are DEFERRED. */
export function parseCommon(worker: Worker, types: TypeTable, packets: Packet, count: u32): u32 {
  const vector = worker.vector;
  let seen = parseFours(worker, types, packets, count);
  for (let index = vector.plain; index < count; index++) {
    const progress = parsePlain(vector, types, packets, index, count);
    seen |= <u32>(progress >> 32);
    index = <u32>progress;
    if (index === count) break;
    vector.kinds[index] = DEFERRED;
    seen |= 1 << DEFERRED;
  }
  return seen;
}

/** Parses what a popped label leaves at `network`. Returns the packet's kind. */
export function parseAgain(vector: VectorState, router: Router, packet: Packet, index: u32, network: usize): u32 {
  const whole = network === packet.data + ETHERNET_BYTES && !(packet.flags & OWN_BLOCK);
  if (whole && parsePlain(vector, router.types, nth(packet, -index), index, index + 1) >> 32 !== 0) {
    return vector.kinds[index];
  }
  return parseNetwork(vector, router, packet, index, network);
}

/** Marks the packets as counted, and returns how many were not yet. */
function markCounted(packets: Packet, count: u32): u32 {
  let counted: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const flags: u32 = nth(packets, index).flags;
    counted += flags & TYPE_COUNTED;
    nth(packets, index).flags = <u8>(flags | TYPE_COUNTED);
  }
  return count - counted / TYPE_COUNTED;
}

/** Counts the types of the IP packets that no router has counted yet. `seen` is the set of kinds in the vector. */
export function countTypes(worker: Worker, packets: Packet, count: u32, seen: u32): void {
  const first = worker.vector.plain;
  if (first === count) return;
  if (popcnt(seen) === 1) {
    worker.types[ctz(seen) & TYPE_MASK] += markCounted(nth(packets, first), count - first);
    return;
  }
  const kinds = worker.vector.kinds;
  for (let index = first; index < count; index++) {
    const packet = nth(packets, index);
    const fresh = select<u32>(TYPE_COUNTED, 0, kinds[index] < FAMILY_MPLS) & ~packet.flags;
    packet.flags |= <u8>fresh;
    worker.types[kinds[index] & TYPE_MASK] += fresh / TYPE_COUNTED;
  }
}
