import type { Address } from "./address.js";
import { viewOf } from "./ethernet.js";
import { IpProtocol, transportChecksum } from "./ip.js";

export const UDP_HEADER_BYTES = 8;
const FIELD = { sourcePort: 0, destinationPort: 2, length: 4, checksum: 6 };

export interface UdpDatagram {
  sourcePort: number;
  destinationPort: number;
  payload: Uint8Array;
}

/** Over IPv4, where the checksum is optional, it is left out. */
export function emitUdp(datagram: UdpDatagram, source: Address, destination: Address): Uint8Array {
  const bytes = new Uint8Array(UDP_HEADER_BYTES + datagram.payload.length);
  const view = viewOf(bytes);
  view.setUint16(FIELD.sourcePort, datagram.sourcePort);
  view.setUint16(FIELD.destinationPort, datagram.destinationPort);
  view.setUint16(FIELD.length, bytes.length);
  bytes.set(datagram.payload, UDP_HEADER_BYTES);
  if (typeof source === "number") return bytes;
  const checksum = transportChecksum({ source, destination, protocol: IpProtocol.udp, payload: bytes });
  view.setUint16(FIELD.checksum, checksum || 0xffff);
  return bytes;
}
