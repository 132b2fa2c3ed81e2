// Explicit congestion notification (RFC 3168). Only a packet whose sender set ECT is marked.
import { isStored } from "../core/buffers";
import { Packet } from "../core/packet";
import { addToChecksum } from "./checksum";
import {
  ETHERNET_BYTES,
  I_TAG_WIRE,
  IPV4_BYTES,
  IPV4_CHECKSUM,
  IPV4_TOS,
  IPV4_WIRE,
  IPV6_WIRE,
  isVlanTag,
  LABEL_BOTTOM,
  LABEL_BYTES,
  loadBig32,
  MPLS_WIRE,
  TAG_BYTES,
} from "./headers";
import { etherTypeBefore, isIpv4 } from "./transport";

/** The ECN field within the second byte of each header. With both bits set it says "congestion experienced". */
const IPV4_ECN: u32 = 0x03;
const IPV6_ECN: u32 = 0x30;

/** @inline */
export function isIpType(etherType: u32): bool {
  return etherType === IPV4_WIRE || etherType === IPV6_WIRE;
}

/** False, with nothing changed, if the packet is not ECN-capable. @inline */
export function markIp(header: usize): bool {
  const byte: u32 = load<u8>(header, IPV4_TOS);
  const field = select<u32>(IPV4_ECN, IPV6_ECN, isIpv4(header));
  if ((byte & field) === 0) return false;
  store<u8>(header, byte | field, IPV4_TOS);
  if (field === IPV4_ECN) addToChecksum(header + IPV4_CHECKSUM, <u64>((~byte & field) << 8));
  return true;
}

/** The IP header under any tags, backbone headers and labels; 0 if there is none. */
function findIp(packet: Packet): usize {
  let at = packet.data + ETHERNET_BYTES;
  while (isStored(packet, at, IPV4_BYTES)) {
    const type = etherTypeBefore(at);
    if (isIpType(type)) return at;
    if (type === MPLS_WIRE) break;
    if (isVlanTag(type)) at += TAG_BYTES;
    else if (type === I_TAG_WIRE) at += TAG_BYTES + ETHERNET_BYTES;
    else return 0;
  }
  for (; isStored(packet, at, LABEL_BYTES + IPV4_BYTES); at += LABEL_BYTES) {
    if (!(loadBig32(at) & LABEL_BOTTOM)) continue;
    const version = load<u8>(at, LABEL_BYTES) >> 4;
    return version === 4 || version === 6 ? at + LABEL_BYTES : 0;
  }
  return 0;
}

/** As `markIp`, for any frame. */
export function markFrame(packet: Packet): bool {
  const header = findIp(packet);
  return header !== 0 && markIp(header);
}
