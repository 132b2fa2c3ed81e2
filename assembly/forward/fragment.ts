// Cutting an IPv4 packet into fragments (RFC 791), also under labels (RFC 3032, section 3.4).
import { cloneBuffer, isStored, keepPart } from "../core/buffers";
import { Packet } from "../core/packet";
import { Worker } from "../core/world";
import { setIpv4Checksum } from "../packet/checksum";
import { DONT_FRAGMENT_WIRE, IPV4_BYTES, IPV4_FRAGMENT, IPV4_LENGTH, loadBig16, swap16 } from "../packet/headers";
import { ipLength, ipv4HeaderBytes, isIpv4 } from "../packet/transport";

const UNIT: u32 = 8;
const MORE_FRAGMENTS: u32 = 0x2000;
const OFFSET_MASK: u32 = 0x1fff;
const END_OF_OPTIONS: u8 = 0;
const NO_OPERATION: u8 = 1;
const COPIED_OPTION: u8 = 0x80;

/** How much payload each fragment of at most `mtu` bytes takes, or 0 if the packet may not be cut. `header` may be unchecked. */
export function fragmentPayload(packet: Packet, header: usize, mtu: i32): u32 {
  if (header === 0 || !isStored(packet, header, IPV4_BYTES) || !isIpv4(header)) return 0;
  const headerBytes = ipv4HeaderBytes(header);
  const length = ipLength(header);
  if (headerBytes < IPV4_BYTES || length <= headerBytes || !isStored(packet, header, headerBytes)) return 0;
  if (header + length > packet.data + packet.length || load<u16>(header, IPV4_FRAGMENT) & DONT_FRAGMENT_WIRE) return 0;
  if ((loadBig16(header + IPV4_FRAGMENT) & OFFSET_MASK) * UNIT + length > 0xffff) return 0;
  return <u32>max(mtu - <i32>headerBytes, 0) & ~(UNIT - 1);
}

/** Blanks the options that only the first fragment carries. */
function keepCopiedOptions(header: usize): void {
  const end = header + ipv4HeaderBytes(header);
  for (let at = header + IPV4_BYTES; at + 1 < end && load<u8>(at) !== END_OF_OPTIONS; ) {
    const bytes: usize = load<u8>(at) === NO_OPERATION ? 1 : min<usize>(max<usize>(load<u8>(at, 1), 2), end - at);
    if (!(load<u8>(at) & COPIED_OPTION)) memory.fill(at, NO_OPERATION, bytes);
    at += bytes;
  }
}

/**
 * Turns a copy of a packet's descriptor into the fragment with up to `most` bytes of its payload from `offset`, in a
 * buffer of its own. The IP header is `headerAt` bytes into the frame.
 */
export function cutFragment(worker: Worker, packet: Packet, headerAt: u32, offset: u32, most: u32): void {
  cloneBuffer(worker, packet);
  const header = packet.data + headerAt;
  const headerBytes = ipv4HeaderBytes(header);
  const left = ipLength(header) - headerBytes - offset;
  const bytes = min(left, most);
  keepPart(packet, headerAt + headerBytes, offset, bytes);
  const place = loadBig16(header + IPV4_FRAGMENT) + offset / UNIT;
  store<u16>(header, swap16(place | (bytes < left ? MORE_FRAGMENTS : 0)), IPV4_FRAGMENT);
  store<u16>(header, swap16(headerBytes + bytes), IPV4_LENGTH);
  if (offset > 0) keepCopiedOptions(header);
  setIpv4Checksum(header, headerBytes);
}
