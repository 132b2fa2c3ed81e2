// Connectivity fault management (IEEE 802.1ag), as far as continuity checks need it.
import { ByteReader, ByteWriter, formatHex } from "./bytes.js";

const CCM = 1;
const OPCODES: Record<number, string> = { [CCM]: "ccm", 2: "lbr", 3: "lbm", 4: "ltr", 5: "ltm" };
const RDI = 0x80;
/** From 802.1Qay: the sender's traffic is on this path. */
const TRAFFIC = 0x40;
const INTERVAL_MASK = 7;
const MEP_MASK = 0x1fff;
const CCM_TLV_OFFSET = 70;
const MAID_BYTES = 48;
/** Left to ITU-T Y.1731. */
const RESERVED_BYTES = 16;
const NO_DOMAIN_NAME = 1;
const CHARACTER_STRING = 2;
const END_TLV = 0;

/** In nanoseconds, by their code from 1. */
const INTERVALS = [10e6 / 3, 10e6, 100e6, 1e9, 10e9, 60e9, 600e9];

/** The code of the standard interval within 2% of this one. */
export function intervalCode(interval: number): number | undefined {
  return INTERVALS.findIndex((standard) => Math.abs(interval / standard - 1) <= 0.02) + 1 || undefined;
}

export interface Ccm {
  level: number;
  rdi: boolean;
  traffic: boolean;
  intervalCode: number;
  sequence: number;
  mep: number;
  /** The short name of the maintenance association: its text, or its bytes in hex if it is not text. */
  association: string;
}

export function emitCcm(ccm: Ccm): Uint8Array {
  const name = new TextEncoder().encode(ccm.association).subarray(0, MAID_BYTES - 3);
  const maid = new Uint8Array(MAID_BYTES);
  maid.set([NO_DOMAIN_NAME, CHARACTER_STRING, name.length, ...name]);
  const writer = new ByteWriter();
  writer.u8(ccm.level << 5);
  writer.u8(CCM);
  writer.u8((ccm.rdi ? RDI : 0) | (ccm.traffic ? TRAFFIC : 0) | ccm.intervalCode);
  writer.u8(CCM_TLV_OFFSET);
  writer.u32(ccm.sequence);
  writer.u16(ccm.mep);
  writer.bytes(maid);
  writer.bytes(new Uint8Array(RESERVED_BYTES));
  writer.u8(END_TLV);
  return writer.finish();
}

function readAssociation(maid: ByteReader): string {
  if (maid.u8() !== NO_DOMAIN_NAME) maid.bytes(maid.u8());
  const format = maid.u8();
  const name = maid.bytes(maid.u8());
  return format === CHARACTER_STRING ? new TextDecoder().decode(name) : formatHex(name);
}

export type CfmMessage = ({ type: "ccm" } & Ccm) | { type: string; level: number };

/** Reads what follows the EtherType. Throws a MalformedError. */
export function describeCfm(bytes: Uint8Array): CfmMessage {
  const reader = new ByteReader(bytes, "CFM message");
  const level = reader.u8() >> 5;
  const opcode = reader.u8();
  const flags = reader.u8();
  reader.u8();
  if (opcode !== CCM) return { type: OPCODES[opcode] ?? `opcode-${opcode}`, level };
  return {
    type: "ccm",
    level,
    rdi: (flags & RDI) !== 0,
    traffic: (flags & TRAFFIC) !== 0,
    intervalCode: flags & INTERVAL_MASK,
    sequence: reader.u32(),
    mep: reader.u16() & MEP_MASK,
    association: readAssociation(new ByteReader(reader.bytes(MAID_BYTES), "maintenance association")),
  };
}
