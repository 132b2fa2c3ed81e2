// Packets that no router may pass on, whatever its routes say (RFC 1812, 3927 and 4291). They may still be for the router.
import { Packet } from "../core/packet";
import { IPV4_DESTINATION, IPV4_SOURCE, IPV6_DESTINATION, IPV6_SOURCE, loadBig16, loadBig32 } from "../packet/headers";
import { isIpv4 } from "../packet/transport";

export const LOOPBACK_BYTE: u32 = 127;
export const MULTICAST_BYTE: u32 = 224;
/** 169.254, as it loads. */
export const LINK_LOCAL_WIRE: u32 = 0xfea9;

/** @inline */
export function isToGroup(packet: Packet): bool {
  return (load<u8>(packet.data) & 1) !== 0;
}

/** A quick test for hot loops, which also holds for the rest of 0/8 and 255/8. Numbered edges use 240/4. @inline */
export function mayBeMartian4(address: usize): bool {
  const first: u32 = load<u8>(address);
  if (first - 1 >= 0xfe || (first & 0xf0) === MULTICAST_BYTE) return true;
  return first === LOOPBACK_BYTE || load<u16>(address) === LINK_LOCAL_WIRE;
}

/** Likewise: the first byte is 0, 0xfe or 0xff. @inline */
export function mayBeMartian6(address: usize): bool {
  return <u32>load<u8>(address) - 1 >= 0xfd;
}

function isMartian4(address: usize): bool {
  const value = loadBig32(address);
  if (value === 0 || value === u32.MAX_VALUE || load<u16>(address) === LINK_LOCAL_WIRE) return true;
  return value >> 24 === LOOPBACK_BYTE || value >> 28 === MULTICAST_BYTE >> 4;
}

/** @inline */
function isLinkLocal6(address: usize): bool {
  return loadBig16(address) >> 6 === 0xfe80 >> 6;
}

function isMartian6(address: usize): bool {
  const isUnspecifiedOrLoopback =
    load<u64>(address) === 0 && load<u64>(address, 8) << 8 === 0 && load<u8>(address, 15) <= 1;
  return isUnspecifiedOrLoopback || load<u8>(address) === 0xff || isLinkLocal6(address);
}

/** For a packet whose IP header has been checked. */
export function isMartian(packet: Packet, header: usize): bool {
  if (isToGroup(packet)) return true;
  if (isIpv4(header)) return isMartian4(header + IPV4_SOURCE) || isMartian4(header + IPV4_DESTINATION);
  return isMartian6(header + IPV6_SOURCE) || isMartian6(header + IPV6_DESTINATION);
}

/** The one martian whose sender is told: its source is good on its own link only. */
export function isBeyondScope(packet: Packet, header: usize): bool {
  return !isIpv4(header) && !isToGroup(packet) && isLinkLocal6(header + IPV6_SOURCE);
}
