// Finding what follows the Ethernet and IP headers. These are the general ways; the parser has its own for plain packets.
import { isStored } from "../core/buffers";
import { Packet } from "../core/packet";
import {
  ETHERNET_BYTES,
  FRAGMENT_OFFSET_WIRE,
  IPV4_FRAGMENT,
  IPV4_LENGTH,
  IPV4_PROTOCOL,
  IPV6_BYTES,
  IPV6_LENGTH,
  IPV6_NEXT,
  isVlanTag,
  LABEL_BOTTOM,
  LABEL_BYTES,
  loadBig16,
  loadBig32,
  MPLS_WIRE,
  PROTOCOL_TCP,
  PROTOCOL_UDP,
  TAG_BYTES,
} from "./headers";

const HOP_BY_HOP: u32 = 0;
const ROUTING: u32 = 43;
const FRAGMENT: u32 = 44;
const AUTHENTICATION: u32 = 51;
const DESTINATION_OPTIONS: u32 = 60;
const MOBILITY: u32 = 135;

/** The address after the EtherType, past any tags; 0 if the frame ends first. */
export function skipTags(packet: Packet): usize {
  for (let at = packet.data + ETHERNET_BYTES; isStored(packet, at, 0); at += TAG_BYTES) {
    if (!isVlanTag(etherTypeBefore(at))) return at;
  }
  return 0;
}

/** The address after any labels at `network`; 0 if the frame ends first. */
export function skipLabels(packet: Packet, network: usize): usize {
  if (etherTypeBefore(network) !== MPLS_WIRE) return network;
  for (; isStored(packet, network, 2 * LABEL_BYTES); network += LABEL_BYTES) {
    if (loadBig32(network) & LABEL_BOTTOM) return network + LABEL_BYTES;
  }
  return 0;
}

/** As on the wire. @inline */
export function etherTypeBefore(network: usize): u32 {
  return load<u16>(network - 2);
}

/** @inline */
export function isIpv4(header: usize): bool {
  return load<u8>(header) >> 4 === 4;
}

/** @inline */
export function ipv4HeaderBytes(header: usize): u32 {
  return 4 * <u32>(load<u8>(header) & 15);
}

/** Of the whole IP packet. @inline */
export function ipLength(header: usize): u32 {
  return isIpv4(header) ? loadBig16(header + IPV4_LENGTH) : IPV6_BYTES + loadBig16(header + IPV6_LENGTH);
}

/** The protocol in the low half, and the address of its header, or 0 if that is not in this packet, in the high half. */
export type Transport = u64;

/** Extension headers run past the end of the packet. */
export const BROKEN_TRANSPORT: Transport = 0x100;
/** Set in the Transport of an IPv6 packet that has a fragment header. */
export const IPV6_FRAGMENT: Transport = 0x200;

/** @inline */
export function protocolOf(transport: Transport): u32 {
  return <u32>transport & 0xff;
}

/** @inline */
export function transportHeader(transport: Transport): usize {
  return <usize>(transport >> 32);
}

/** @inline */
export function isExtensionHeader(protocol: u32): bool {
  return (
    protocol === HOP_BY_HOP ||
    protocol === ROUTING ||
    protocol === FRAGMENT ||
    protocol === AUTHENTICATION ||
    protocol === DESTINATION_OPTIONS ||
    protocol === MOBILITY
  );
}

/** For an IP header that has been checked. A header that is found has at least 4 bytes to read. */
export function findTransport(packet: Packet, header: usize): Transport {
  const end = header + ipLength(header);
  let protocol: u32 = load<u8>(header, IPV4_PROTOCOL);
  let at = header + ipv4HeaderBytes(header);
  let marks: Transport = 0;
  if (isIpv4(header)) {
    if (load<u16>(header, IPV4_FRAGMENT) & FRAGMENT_OFFSET_WIRE) return protocol;
  } else {
    protocol = load<u8>(header, IPV6_NEXT);
    at = header + IPV6_BYTES;
    while (isExtensionHeader(protocol)) {
      if (at + 8 > end) return BROKEN_TRANSPORT;
      if (!isStored(packet, at, 8)) return marks | protocol;
      const next: u32 = load<u8>(at);
      if (protocol === FRAGMENT) marks = IPV6_FRAGMENT;
      if (protocol === FRAGMENT && loadBig16(at + 2) >> 3 !== 0) return marks | next;
      const units: u32 = load<u8>(at, 1);
      at += protocol === FRAGMENT ? 8 : protocol === AUTHENTICATION ? 4 * (units + 2) : 8 * (units + 1);
      if (at > end) return BROKEN_TRANSPORT;
      protocol = next;
    }
  }
  return at + 4 <= end && isStored(packet, at, 4) ? ((<u64>at) << 32) | marks | protocol : marks | protocol;
}

/** Both ports as they load, the source in the low half; 0 for a packet without ports. @inline */
export function portsOf(transport: Transport): u32 {
  const protocol = protocolOf(transport);
  const header = transportHeader(transport);
  return header !== 0 && (protocol === PROTOCOL_TCP || protocol === PROTOCOL_UDP) ? load<u32>(header) : 0;
}
