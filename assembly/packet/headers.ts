// Field offsets and values of the headers that the stages read. Loads are little-endian, so values that are compared
// in place are given byte-swapped, as *_WIRE.

export const ETHERNET_SOURCE: usize = 6;
export const ETHERNET_TYPE: usize = 12;
export const ETHERNET_BYTES: u32 = 14;
export const TAG_BYTES: u32 = 4;
export const MAC_MASK: u64 = 0xffff_ffff_ffff;
export const VID_MASK: u32 = 0xfff;

export const IPV4_WIRE: u32 = 0x0008;
export const ARP_WIRE: u32 = 0x0608;
export const C_TAG_WIRE: u32 = 0x0081;
export const IPV6_WIRE: u32 = 0xdd86;
export const MPLS_WIRE: u32 = 0x4788;
export const S_TAG_WIRE: u32 = 0xa888;
export const I_TAG_WIRE: u32 = 0xe788;
export const CFM_WIRE: u32 = 0x0289;
const OLD_S_TAG_WIRE: u32 = 0x0091;

/** The EtherType and the first byte of an IPv4 header without options. */
export const PLAIN_IPV4: u32 = IPV4_WIRE | (0x45 << 16);

export const IPV4_TOS: usize = 1;
export const IPV4_LENGTH: usize = 2;
export const IPV4_FRAGMENT: usize = 6;
export const IPV4_TTL: usize = 8;
export const IPV4_PROTOCOL: usize = 9;
export const IPV4_CHECKSUM: usize = 10;
export const IPV4_SOURCE: usize = 12;
export const IPV4_DESTINATION: usize = 16;
export const IPV4_BYTES: u32 = 20;
export const FRAGMENT_OFFSET_WIRE: u32 = 0xff1f;
export const DONT_FRAGMENT_WIRE: u32 = 0x0040;
/** The more-fragments flag and the offset. */
export const FRAGMENTED_WIRE: u32 = 0xff3f;

export const IPV6_LENGTH: usize = 4;
export const IPV6_NEXT: usize = 6;
export const IPV6_HOP_LIMIT: usize = 7;
export const IPV6_SOURCE: usize = 8;
export const IPV6_DESTINATION: usize = 24;
export const IPV6_BYTES: u32 = 40;

export const PROTOCOL_TCP: u32 = 6;
export const PROTOCOL_UDP: u32 = 17;
export const PROTOCOL_RSVP: u32 = 46;
export const PROTOCOL_OSPF: u32 = 89;

/** A label stack entry, once loaded big-endian. */
export const LABEL_BYTES: u32 = 4;
export const LABEL_SHIFT: u32 = 12;
export const LABEL_CLASS_SHIFT: u32 = 9;
export const LABEL_BOTTOM: u32 = 0x100;
export const LABEL_TTL_MASK: u32 = 0xff;

/** @inline */
export function swap16(value: u32): u32 {
  return ((value << 8) | (value >> 8)) & 0xffff;
}

/** @inline */
export function swap32(value: u32): u32 {
  return rotl<u32>(value & 0xff00ff00, 8) | rotr<u32>(value & 0x00ff00ff, 8);
}

/** @inline */
export function loadBig16(at: usize): u32 {
  return swap16(load<u16>(at));
}

/** @inline */
export function loadBig32(at: usize): u32 {
  return swap32(load<u32>(at));
}

/** A MAC address with its first byte lowest. @inline */
export function loadMac(at: usize): u64 {
  return load<u64>(at) & MAC_MASK;
}

/** @inline */
export function isGroupMac(mac: u64): bool {
  return (mac & 1) !== 0;
}

/** @inline */
export function storeMacs(frame: usize, destination: u64, source: u64): void {
  store<u64>(frame, destination | (source << 48));
  store<u32>(frame, <u32>(source >> 16), 8);
}

/** @inline */
export function isVlanTag(type: u32): bool {
  return type === S_TAG_WIRE || type === C_TAG_WIRE || type === OLD_S_TAG_WIRE;
}
