import { viewOf } from "./ethernet.js";
import { emitIp, IPV4_HEADER_BYTES, type IpPacket, repairIpv4Checksum } from "./ip.js";

const FRAGMENT_FIELD = 6;
const MORE_FRAGMENTS = 0x2000;
const OFFSET_UNIT = 8;

/** The packet, in as many fragments as it needs if it is IPv4. Each has the packet's ID and options. */
export function emitFragments(packet: IpPacket, mtu: number): Uint8Array[] {
  const { payload } = packet;
  const room = mtu - IPV4_HEADER_BYTES - (packet.options?.length ?? 0);
  if (payload.length <= room || typeof packet.source !== "number") return [emitIp(packet)];
  const step = room - (room % OFFSET_UNIT);
  const fragments: Uint8Array[] = [];
  for (let offset = 0; offset < payload.length; offset += step) {
    const bytes = emitIp({ ...packet, payload: payload.subarray(offset, offset + step) });
    const more = offset + step < payload.length ? MORE_FRAGMENTS : 0;
    viewOf(bytes).setUint16(FRAGMENT_FIELD, more | (offset / OFFSET_UNIT));
    repairIpv4Checksum(bytes);
    fragments.push(bytes);
  }
  return fragments;
}
