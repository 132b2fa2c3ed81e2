// ARP for IPv4 over Ethernet (RFC 826).
import { ByteWriter } from "./bytes.js";
import { EtherType, getMac, setMac, viewOf } from "./ethernet.js";

export const ArpOperation = { request: 1, reply: 2 } as const;

const ETHERNET = 1;
/** The kinds of address, and their lengths. */
const PREAMBLE = new ByteWriter().u16(ETHERNET).u16(EtherType.ipv4).u8(6).u8(4).finish();
const FIELD = { operation: 6, senderMac: 8, sender: 14, targetMac: 18, target: 24 };
const ARP_BYTES = 28;

export interface ArpMessage {
  operation: number;
  senderMac: number;
  sender: number;
  targetMac: number;
  target: number;
}

/** Undefined if it is cut short, or is about other kinds of address. */
export function parseArp(bytes: Uint8Array): ArpMessage | undefined {
  if (bytes.length < ARP_BYTES || PREAMBLE.some((byte, at) => bytes[at] !== byte)) return undefined;
  const view = viewOf(bytes);
  return {
    operation: view.getUint16(FIELD.operation),
    senderMac: getMac(view, FIELD.senderMac),
    sender: view.getUint32(FIELD.sender),
    targetMac: getMac(view, FIELD.targetMac),
    target: view.getUint32(FIELD.target),
  };
}

export function emitArp({ operation, senderMac, sender, targetMac, target }: ArpMessage): Uint8Array {
  const bytes = new Uint8Array(ARP_BYTES);
  const view = viewOf(bytes);
  bytes.set(PREAMBLE);
  view.setUint16(FIELD.operation, operation);
  setMac(view, FIELD.senderMac, senderMac);
  view.setUint32(FIELD.sender, sender);
  setMac(view, FIELD.targetMac, targetMac);
  view.setUint32(FIELD.target, target);
  return bytes;
}
