// The VXLAN header (RFC 7348).
import { viewOf } from "./ethernet.js";

export const VXLAN_PORT = 4789;
const VXLAN_HEADER_BYTES = 8;
export const MAX_VNI = 0xff_ffff;

const FIELD = { flags: 0, vni: 4 };
const VNI_PRESENT = 0x08;

export function emitVxlanHeader(vni: number): Uint8Array {
  const header = new Uint8Array(VXLAN_HEADER_BYTES);
  header[FIELD.flags] = VNI_PRESENT;
  viewOf(header).setUint32(FIELD.vni, vni << 8);
  return header;
}

/** Undefined unless the datagram starts with a header that has a VNI. The frame is a view. */
export function parseVxlan(datagram: Uint8Array): { vni: number; frame: Uint8Array } | undefined {
  if (datagram.length < VXLAN_HEADER_BYTES || (datagram[FIELD.flags] & VNI_PRESENT) === 0) return undefined;
  return { vni: viewOf(datagram).getUint32(FIELD.vni) >>> 8, frame: datagram.subarray(VXLAN_HEADER_BYTES) };
}
