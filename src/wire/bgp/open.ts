// The OPEN message and its capabilities (RFC 4271, 5492).
import { ByteReader, ByteWriter, MalformedError } from "../bytes.js";
import { twoOctetAs } from "./as-path.js";
import type { Family } from "./nlri.js";
import { BgpError, failingAs } from "./notification.js";

const VERSION = 4;
const CAPABILITIES_PARAMETER = 2;
/** As a first parameter type, marks two-octet parameter lengths (RFC 9072). */
const EXTENDED_PARAMETERS = 255;

export const CapabilityCode = { multiprotocol: 1, routeRefresh: 2, fourOctetAs: 65, addPath: 69 } as const;

export interface Capability {
  code: number;
  value: Uint8Array;
}

export interface Open {
  type: "open";
  /** The two-octet field: see `speakerAs`. */
  as: number;
  /** Seconds. */
  holdTime: number;
  id: number;
  capabilities: Capability[];
  /** The types of any optional parameters other than capabilities. */
  unsupported?: number[];
}

export function parseOpen(body: Uint8Array): Open {
  return failingAs("malformed-open", () => {
    const reader = new ByteReader(body, "an OPEN");
    const version = reader.u8();
    if (version !== VERSION)
      throw new BgpError("unsupported-version", `BGP version ${version}`, Uint8Array.of(0, VERSION));
    const open: Open = { type: "open", as: reader.u16(), holdTime: reader.u16(), id: reader.u32(), capabilities: [] };
    for (const { code, value } of parseParameters(reader)) {
      if (code === CAPABILITIES_PARAMETER) open.capabilities.push(...parseTlvs(value));
      else open.unsupported = [...(open.unsupported ?? []), code];
    }
    const badLength = [CapabilityCode.multiprotocol, CapabilityCode.fourOctetAs].some((code) =>
      capabilityValues(open, code).some((value) => value.length !== 4),
    );
    if (badLength) throw new MalformedError("a capability has the wrong length");
    return open;
  });
}

function parseParameters(reader: ByteReader): Capability[] {
  let length = reader.u8();
  let bytes = reader.bytes();
  const extended = length > 0 && bytes[0] === EXTENDED_PARAMETERS;
  if (extended) {
    const rest = new ByteReader(bytes.subarray(1), "an OPEN");
    [length, bytes] = [rest.u16(), rest.bytes()];
  }
  if (length !== bytes.length) throw new MalformedError("the parameters of an OPEN do not fill it");
  return parseTlvs(bytes, extended);
}

function parseTlvs(bytes: Uint8Array, wide = false): Capability[] {
  const reader = new ByteReader(bytes, "a parameter of an OPEN");
  return reader.each(() => ({
    code: reader.u8(),
    value: new Uint8Array(reader.bytes(wide ? reader.u16() : reader.u8())),
  }));
}

export function emitOpen({ as, holdTime, id, capabilities }: Open): Uint8Array {
  const list = new ByteWriter();
  for (const { code, value } of capabilities) list.u8(code).u8(value.length).bytes(value);
  const writer = new ByteWriter().u8(VERSION).u16(as).u16(holdTime).u32(id);
  if (list.length === 0) return writer.u8(0).finish();
  writer.u8(list.length + 2).u8(CAPABILITIES_PARAMETER);
  return writer.u8(list.length).bytes(list.finish()).finish();
}

/** The OPEN of a speaker that offers route refresh, four-octet AS numbers and `families`. */
export function buildOpen(as: number, holdTime: number, id: number, families: readonly Family[]): Open {
  const capabilities = [
    ...families.map(({ afi, safi }) => ({
      code: CapabilityCode.multiprotocol,
      value: new ByteWriter().u16(afi).u16(safi).finish(),
    })),
    { code: CapabilityCode.routeRefresh, value: new Uint8Array() },
    { code: CapabilityCode.fourOctetAs, value: new ByteWriter().u32(as).finish() },
  ];
  return { type: "open", as: twoOctetAs(as), holdTime, id, capabilities };
}

function capabilityValues(open: Open, code: number): Uint8Array[] {
  return open.capabilities.filter((capability) => capability.code === code).map(({ value }) => value);
}

export function offers(open: Open, code: number): boolean {
  return capabilityValues(open, code).length > 0;
}

/** The sender's true AS number. */
export function speakerAs(open: Open): number {
  const [value] = capabilityValues(open, CapabilityCode.fourOctetAs);
  return value === undefined ? open.as : new ByteReader(value, "an AS number").u32();
}

export function offeredFamilies(open: Open): Family[] {
  return capabilityValues(open, CapabilityCode.multiprotocol).map((value) => {
    const reader = new ByteReader(value, "an address family");
    return { afi: reader.u16(), safi: reader.u16() & 0xff };
  });
}
