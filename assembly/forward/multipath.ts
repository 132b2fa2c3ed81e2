import { isStored } from "../core/buffers";
import { OWN_BLOCK, Packet } from "../core/packet";
import { scramble } from "../core/random";
import {
  ETHERNET_BYTES,
  ETHERNET_TYPE,
  FRAGMENTED_WIRE,
  IPV4_BYTES,
  IPV4_FRAGMENT,
  IPV4_LENGTH,
  IPV4_PROTOCOL,
  IPV4_SOURCE,
  IPV6_BYTES,
  IPV6_LENGTH,
  IPV6_NEXT,
  IPV6_SOURCE,
  IPV6_WIRE,
  LABEL_BOTTOM,
  LABEL_BYTES,
  LABEL_SHIFT,
  loadBig16,
  loadBig32,
  MPLS_WIRE,
  PLAIN_IPV4,
  PROTOCOL_TCP,
  PROTOCOL_UDP,
} from "../packet/headers";
import { etherTypeBefore, findTransport, IPV6_FRAGMENT, isIpv4, portsOf, protocolOf } from "../packet/transport";

/** The flow label, in an IPv6 header's first word as it loads. */
const FLOW_LABEL_WIRE: u32 = 0xffff0f00;

/** The addresses and the flow label (RFC 6438). @inline */
function mixIpv6(hash: u64, header: usize): u64 {
  hash += (<u64>(load<u32>(header) & FLOW_LABEL_WIRE)) << 32;
  for (let at = IPV6_SOURCE; at < IPV6_BYTES; at += 8) hash = scramble(hash + load<u64>(header + at));
  return hash;
}

/** @inline */
function mixTransport(hash: u64, protocol: u32, ports: u32): u32 {
  return <u32>scramble(hash + ((<u64>ports) << 8) + protocol);
}

/** @inline */
function hasPorts(protocol: u32): bool {
  return protocol === PROTOCOL_UDP || protocol === PROTOCOL_TCP;
}

/** Whether a checked packet is TCP or UDP with nothing else: no tag, label, option or fragment. @inline */
export function hasPlainTuple(packet: Packet): bool {
  const header = packet.data + ETHERNET_BYTES;
  const start = load<u32>(packet.data, ETHERNET_TYPE);
  if (packet.flags & OWN_BLOCK) return false;
  if ((start & 0xffffff) !== PLAIN_IPV4) {
    return (
      (start & 0xffff) === IPV6_WIRE && hasPorts(load<u8>(header, IPV6_NEXT)) && loadBig16(header + IPV6_LENGTH) >= 4
    );
  }
  if (load<u16>(header, IPV4_FRAGMENT) & FRAGMENTED_WIRE) return false;
  return hasPorts(load<u8>(header, IPV4_PROTOCOL)) && loadBig16(header + IPV4_LENGTH) >= IPV4_BYTES + 4;
}

/** The `flowHash` of such an IPv4 packet. @inline */
export function ipv4TupleHash(header: usize, salt: u32): u32 {
  const hash = scramble(<u64>salt + load<u64>(header, IPV4_SOURCE));
  return mixTransport(hash, load<u8>(header, IPV4_PROTOCOL), load<u32>(header, IPV4_BYTES));
}

/** The same for either version. @inline */
export function tupleHash(packet: Packet, salt: u32): u32 {
  const header = packet.data + ETHERNET_BYTES;
  if (isIpv4(header)) return ipv4TupleHash(header, salt);
  return mixTransport(mixIpv6(salt, header), load<u8>(header, IPV6_NEXT), load<u32>(header, IPV6_BYTES));
}

/** A hash of the labels and the five-tuple. The salt keeps routers in a row from all choosing alike. */
export function flowHash(packet: Packet, network: usize, salt: u32): u32 {
  let hash: u64 = salt;
  let labeled = etherTypeBefore(network) === MPLS_WIRE;
  for (; labeled && isStored(packet, network, LABEL_BYTES); network += LABEL_BYTES) {
    hash = scramble(hash + (loadBig32(network) >> LABEL_SHIFT));
    labeled = (loadBig32(network) & LABEL_BOTTOM) === 0;
  }
  if (labeled || !isStored(packet, network, IPV4_BYTES)) return <u32>hash;
  if (isIpv4(network)) {
    hash = scramble(hash + load<u64>(network, IPV4_SOURCE));
    // Only a datagram's first fragment has ports, and all must take one path.
    if (load<u16>(network, IPV4_FRAGMENT) & FRAGMENTED_WIRE) return <u32>hash;
  } else if (load<u8>(network) >> 4 === 6 && isStored(packet, network, IPV6_BYTES)) {
    hash = mixIpv6(hash, network);
  } else {
    return <u32>hash;
  }
  const transport = findTransport(packet, network);
  return transport & IPV6_FRAGMENT ? <u32>hash : mixTransport(hash, protocolOf(transport), portsOf(transport));
}
