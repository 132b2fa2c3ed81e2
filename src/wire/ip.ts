import { type Address, addressBytes } from "./address.js";
import { internetChecksum, onesComplementSum } from "./checksum.js";
import { EtherType, parseEthernet, viewOf } from "./ethernet.js";

export const IpProtocol = { icmp: 1, tcp: 6, udp: 17, rsvp: 46, icmpv6: 58, ospf: 89 } as const;

const V4 = { tos: 1, length: 2, id: 4, fragment: 6, ttl: 8, protocol: 9, checksum: 10, source: 12, destination: 16 };
const V6 = { length: 4, next: 6, hopLimit: 7, source: 8, destination: 24 };
export const IPV4_HEADER_BYTES = 20;
export const IPV6_HEADER_BYTES = 40;
const DONT_FRAGMENT = 0x4000;
const V6_FRAGMENT = 44;
const V6_AUTHENTICATION = 51;
const V6_EXTENSIONS = new Set([0, 43, V6_FRAGMENT, V6_AUTHENTICATION, 60, 135]);

/** An IPv4 or IPv6 packet; the kind of its addresses says which. */
export interface IpPacket {
  source: Address;
  destination: Address;
  protocol: number;
  ttl: number;
  /** The whole type-of-service or traffic-class byte. */
  tos?: number;
  /** IPv4 only: the identification, the DF flag, and options padded to 4 bytes. */
  id?: number;
  dontFragment?: boolean;
  options?: Uint8Array;
  payload: Uint8Array;
}

export interface ParsedIpPacket extends IpPacket {
  /** Set on a fragment. The offset is in bytes. */
  fragment?: { id: number; offset: number; more: boolean };
}

/** Undefined when the header is not whole or not IP. The payload is a view, and is short if the packet was cut. */
export function parseIp(bytes: Uint8Array): ParsedIpPacket | undefined {
  if (bytes[0] >> 4 === 4 && bytes.length >= IPV4_HEADER_BYTES) return parseV4(bytes, viewOf(bytes));
  if (bytes[0] >> 4 === 6 && bytes.length >= IPV6_HEADER_BYTES) return parseV6(bytes, viewOf(bytes));
  return undefined;
}

function parseV4(bytes: Uint8Array, view: DataView): ParsedIpPacket | undefined {
  const headerBytes = (bytes[0] & 15) * 4;
  const length = view.getUint16(V4.length);
  if (headerBytes < IPV4_HEADER_BYTES || headerBytes > Math.min(length, bytes.length)) return undefined;
  const id = view.getUint16(V4.id);
  const flags = view.getUint16(V4.fragment);
  return {
    source: view.getUint32(V4.source),
    destination: view.getUint32(V4.destination),
    protocol: bytes[V4.protocol],
    ttl: bytes[V4.ttl],
    tos: bytes[V4.tos],
    id,
    options: bytes.subarray(IPV4_HEADER_BYTES, headerBytes),
    payload: bytes.subarray(headerBytes, length),
    fragment: flags & 0x3fff ? { id, offset: (flags & 0x1fff) * 8, more: (flags & 0x2000) !== 0 } : undefined,
  };
}

function parseV6(bytes: Uint8Array, view: DataView): ParsedIpPacket | undefined {
  let protocol = bytes[V6.next];
  let at = IPV6_HEADER_BYTES;
  let fragment: ParsedIpPacket["fragment"];
  while (V6_EXTENSIONS.has(protocol) && !fragment?.offset) {
    if (at + 8 > bytes.length) return undefined;
    let size = protocol === V6_AUTHENTICATION ? (bytes[at + 1] + 2) * 4 : (bytes[at + 1] + 1) * 8;
    if (protocol === V6_FRAGMENT) {
      const flags = view.getUint16(at + 2);
      fragment = { id: view.getUint32(at + 4), offset: flags & 0xfff8, more: (flags & 1) !== 0 };
      size = 8;
    }
    protocol = bytes[at];
    at += size;
  }
  return {
    source: new Uint8Array(bytes.subarray(V6.source, V6.destination)),
    destination: new Uint8Array(bytes.subarray(V6.destination, IPV6_HEADER_BYTES)),
    protocol,
    ttl: bytes[V6.hopLimit],
    tos: (view.getUint16(0) >> 4) & 255,
    payload: bytes.subarray(at, IPV6_HEADER_BYTES + view.getUint16(V6.length)),
    fragment,
  };
}

export function emitIp(packet: IpPacket): Uint8Array {
  const { source, destination, payload, options = new Uint8Array(), tos = 0 } = packet;
  const headerBytes = typeof source === "number" ? IPV4_HEADER_BYTES + options.length : IPV6_HEADER_BYTES;
  const bytes = new Uint8Array(headerBytes + payload.length);
  const view = viewOf(bytes);
  bytes.set(payload, headerBytes);
  if (typeof source !== "number") {
    view.setUint16(0, 0x6000 | (tos << 4));
    view.setUint16(V6.length, payload.length);
    bytes[V6.next] = packet.protocol;
    bytes[V6.hopLimit] = packet.ttl;
    bytes.set(source, V6.source);
    bytes.set(addressBytes(destination), V6.destination);
    return bytes;
  }
  bytes[0] = 0x40 | (headerBytes / 4);
  bytes[V4.tos] = tos;
  view.setUint16(V4.length, bytes.length);
  view.setUint16(V4.id, packet.id ?? 0);
  if (packet.dontFragment) view.setUint16(V4.fragment, DONT_FRAGMENT);
  bytes[V4.ttl] = packet.ttl;
  bytes[V4.protocol] = packet.protocol;
  view.setUint32(V4.source, source);
  bytes.set(addressBytes(destination), V4.destination);
  bytes.set(options, IPV4_HEADER_BYTES);
  repairIpv4Checksum(bytes);
  return bytes;
}

/** Computes the header checksum of the IPv4 packet at the start of `bytes` again, in place. */
export function repairIpv4Checksum(bytes: Uint8Array): void {
  const view = viewOf(bytes);
  view.setUint16(V4.checksum, 0);
  view.setUint16(V4.checksum, internetChecksum(bytes.subarray(0, (bytes[0] & 15) * 4)));
}

/** The checksum of a TCP, UDP or ICMPv6 payload with its pseudo-header; 0 when it already holds a right one. */
export function transportChecksum(packet: Pick<IpPacket, "source" | "destination" | "protocol" | "payload">): number {
  const addresses =
    onesComplementSum(addressBytes(packet.source)) + onesComplementSum(addressBytes(packet.destination));
  return internetChecksum(packet.payload, addresses + packet.protocol + packet.payload.length);
}

/** Fills in what a network card was left to: the IPv4 header checksum, and the length of a packet that it was to cut up. */
export function repairOffloaded(frame: Uint8Array, wireLength: number): void {
  const parsed = parseEthernet(frame);
  if (parsed === undefined || parsed.payload.length < IPV4_HEADER_BYTES) return;
  const { etherType, payload } = parsed;
  const [view, length] = [viewOf(payload), payload.length + wireLength - frame.length];
  const fillIn = (at: number, value: number): void => {
    if (view.getUint16(at) === 0 && value > 0 && value <= 0xffff) view.setUint16(at, value);
  };
  if (etherType === EtherType.ipv6 && payload[V6.next] === IpProtocol.tcp)
    fillIn(V6.length, length - IPV6_HEADER_BYTES);
  const headerBytes = 4 * (payload[0] & 15);
  if (etherType !== EtherType.ipv4 || headerBytes < IPV4_HEADER_BYTES || headerBytes > payload.length) return;
  fillIn(V4.length, length);
  repairIpv4Checksum(payload);
}
