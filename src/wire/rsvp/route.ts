// The subobjects of explicit, record and exclude routes (RFC 3209 section 4.3, RFC 3477, RFC 4874).
import { ByteReader, ByteWriter, MalformedError } from "../bytes.js";

export interface AddressHop {
  kind: "address";
  address: number;
  prefixLength: number;
  loose: boolean;
  flags: number;
}

/** An unnumbered link, or one component of a bundle. */
export interface InterfaceHop {
  kind: "interface";
  router: number;
  interfaceId: number;
  loose: boolean;
  flags: number;
}

export interface OtherHop {
  kind: "other";
  type: number;
  loose: boolean;
  body: Uint8Array;
}

export type RouteHop = AddressHop | InterfaceHop | OtherHop;

const HopType = { address: 1, interface: 4 } as const;
const LOOSE_BIT = 0x80;
const HOP_HEADER_BYTES = 2;
const MIN_HOP_BYTES = 4;

export function addressHop(address: number, loose = false): AddressHop {
  return { kind: "address", address, prefixLength: 32, loose, flags: 0 };
}

export function parseRoute(reader: ByteReader): RouteHop[] {
  return reader.each(() => {
    const first = reader.u8();
    const length = reader.u8();
    if (length < MIN_HOP_BYTES) throw new MalformedError(`a route subobject has length ${length}`);
    const body = new ByteReader(reader.bytes(length - HOP_HEADER_BYTES), "a route subobject");
    const hop = parseHop(first & ~LOOSE_BIT, (first & LOOSE_BIT) !== 0, body);
    if (body.remaining > 0) throw new MalformedError(`a route subobject has length ${length}`);
    return hop;
  });
}

function parseHop(type: number, loose: boolean, body: ByteReader): RouteHop {
  if (type === HopType.address) {
    return { kind: "address", address: body.u32(), prefixLength: body.u8(), loose, flags: body.u8() };
  }
  if (type === HopType.interface) {
    return { kind: "interface", flags: body.u16(), router: body.u32(), interfaceId: body.u32(), loose };
  }
  return { kind: "other", type, loose, body: body.bytes() };
}

export function emitRoute(writer: ByteWriter, hops: readonly RouteHop[]): void {
  for (const hop of hops) {
    const body = new ByteWriter();
    if (hop.kind === "address") body.u32(hop.address).u8(hop.prefixLength).u8(hop.flags);
    else if (hop.kind === "interface") body.u16(hop.flags).u32(hop.router).u32(hop.interfaceId);
    else body.bytes(hop.body);
    const type = hop.kind === "other" ? hop.type : HopType[hop.kind];
    writer.u8(hop.loose ? type | LOOSE_BIT : type).u8(HOP_HEADER_BYTES + body.length);
    writer.bytes(body.finish());
  }
}
