// Finds the payload behind each kind of link header. Reading past a packet's end gives zeros, which name no protocol.
import { EtherType } from "../../wire/ethernet.js";

export const LINK_TYPE_ETHERNET = 1;

export interface Payload {
  /** The length of the link header. */
  start: number;
  /** Unset when the payload has none; "bridged" when it is itself an Ethernet frame. */
  etherType: number | "bridged" | undefined;
  /** The sender's MAC address, where the header holds one. */
  source?: Uint8Array;
}

type Unwrap = (bytes: Uint8Array, at: number) => Payload;

const MPLS_MULTICAST = 0x8848;
const FIRST_ETHER_TYPE = 0x600;
const TRANSPARENT_BRIDGING = 0x6558;
const MAC_BYTES = 6;

const uint16 = (bytes: Uint8Array, at: number): number => (bytes[at] << 8) | bytes[at + 1];

function typed(type: number, start: number): Payload {
  if (type === TRANSPARENT_BRIDGING) return { start, etherType: "bridged" };
  return { start, etherType: type >= FIRST_ETHER_TYPE ? type : undefined };
}

const IP_VERSIONS: Record<number, number> = { 4: EtherType.ipv4, 6: EtherType.ipv6 };
const rawIp: Unwrap = (bytes, at) => ({ start: at, etherType: IP_VERSIONS[bytes[at] >> 4] });

/** Linux, Windows and each BSD number the IPv6 family differently. */
const IPV6_FAMILIES = new Set([10, 23, 24, 28, 30]);
const IPV4_FAMILY = 2;
const loopback: Unwrap = (bytes) => {
  // The family is a word in either byte order.
  const family = uint16(bytes, 1) === 0 ? bytes[0] | bytes[3] : 0;
  const otherwise = IPV6_FAMILIES.has(family) ? EtherType.ipv6 : undefined;
  return { start: 4, etherType: family === IPV4_FAMILY ? EtherType.ipv4 : otherwise };
};

const COOKED_V1 = { protocol: 14, addressLength: 5, address: 6, bytes: 16 };
const COOKED_V2 = { protocol: 0, addressLength: 11, address: 12, bytes: 20 };
function cooked(header: typeof COOKED_V1): Unwrap {
  return (bytes) => {
    const payload = typed(uint16(bytes, header.protocol), header.bytes);
    const hasMac = bytes[header.addressLength] === MAC_BYTES;
    if (hasMac) payload.source = bytes.subarray(header.address, header.address + MAC_BYTES);
    return payload;
  };
}

const CISCO_UNICAST = 0x0f;
const CISCO_MULTICAST = 0x8f;
const CISCO_OSI = 0xfefe;
const ciscoHdlc: Unwrap = (bytes, at) => {
  const type = uint16(bytes, at + 2);
  return typed(type === CISCO_OSI ? 0 : type, at + 4);
};

const PPP_ADDRESS_AND_CONTROL = 0xff03;
const PPP_PROTOCOLS = new Map([
  [0x0021, EtherType.ipv4],
  [0x0057, EtherType.ipv6],
  [0x0281, EtherType.mpls],
  [0x0283, MPLS_MULTICAST],
]);
const ppp: Unwrap = (bytes, at) => {
  if (bytes[at] === CISCO_UNICAST || bytes[at] === CISCO_MULTICAST) return ciscoHdlc(bytes, at);
  const field = uint16(bytes, at) === PPP_ADDRESS_AND_CONTROL ? at + 2 : at;
  const compressed = (bytes[field] & 1) === 1;
  if (compressed) return { start: field + 1, etherType: PPP_PROTOCOLS.get(bytes[field]) };
  return { start: field + 2, etherType: PPP_PROTOCOLS.get(uint16(bytes, field)) };
};

const SNAP = { organization: 0, protocol: 3, bytes: 5 };
const IEEE_BRIDGING = 0x0080c2;
/** With and without its FCS, which then stays as a trailer. */
const BRIDGED_ETHERNET = new Set([1, 7]);
const snap: Unwrap = (bytes, at) => {
  const organization = (uint16(bytes, at + SNAP.organization) << 8) | bytes[at + SNAP.organization + 2];
  const protocol = uint16(bytes, at + SNAP.protocol);
  const start = at + SNAP.bytes;
  if (organization === IEEE_BRIDGING && BRIDGED_ETHERNET.has(protocol)) return { start, etherType: "bridged" };
  return typed(organization === 0 ? protocol : 0, start);
};

const UNNUMBERED_INFORMATION = 0x03;
const Nlpid = { padding: 0, snap: 0x80, ipv6: 0x8e, ipv4: 0xcc, ppp: 0xcf };
/** An address of two to four bytes, then either RFC 2427's control byte and NLPID or Cisco's EtherType. */
const frameRelay: Unwrap = (bytes, start) => {
  let at = start + 2;
  while (at < start + 4 && (bytes[at - 1] & 1) === 0) at++;
  if (bytes[at] !== UNNUMBERED_INFORMATION) return typed(uint16(bytes, at), at + 2);
  at += bytes[at + 1] === Nlpid.padding ? 2 : 1;
  if (bytes[at] === Nlpid.snap) return snap(bytes, at + 1);
  if (bytes[at] === Nlpid.ppp) return ppp(bytes, at + 1);
  return bytes[at] === Nlpid.ipv4 || bytes[at] === Nlpid.ipv6 ? rawIp(bytes, at + 1) : typed(0, at + 1);
};

function after(skipped: number, unwrap: Unwrap): Unwrap {
  return (bytes, at) => unwrap(bytes, at + skipped);
}
const DIRECTION_BYTES = 1;
const PPPOE_BYTES = 6;

const LINK_TYPES = new Map<number, Unwrap>([
  [0, loopback],
  [9, ppp],
  [12, rawIp],
  [14, rawIp],
  [50, ppp],
  [51, after(PPPOE_BYTES, ppp)],
  [101, rawIp],
  [104, ciscoHdlc],
  [107, frameRelay],
  [108, loopback],
  [112, ciscoHdlc],
  [113, cooked(COOKED_V1)],
  [204, after(DIRECTION_BYTES, ppp)],
  [205, after(DIRECTION_BYTES, ciscoHdlc)],
  [206, after(DIRECTION_BYTES, frameRelay)],
  [219, () => typed(EtherType.mpls, 0)],
  [228, rawIp],
  [229, rawIp],
  [276, cooked(COOKED_V2)],
]);

/** Undefined for a link type that is not known. */
export function findPayload(linkType: number, bytes: Uint8Array): Payload | undefined {
  const payload = LINK_TYPES.get(linkType)?.(bytes, 0);
  return payload !== undefined && payload.start > bytes.length ? typed(0, bytes.length) : payload;
}
