// Prefixes as BGP packs them, and the multiprotocol attributes that carry them (RFC 4760).
import { type Address, addressBytes, networkOf, type Prefix } from "../address.js";
import { ByteReader, ByteWriter, MalformedError } from "../bytes.js";

export const Afi = { ipv4: 1, ipv6: 2 } as const;
export const Safi = { unicast: 1, multicast: 2 } as const;
const IPV6_BYTES = 16;

export interface Family {
  afi: number;
  safi: number;
}

export interface Nlri extends Prefix {
  /** Only with ADD-PATH (RFC 7911). */
  pathId?: number;
}

/** MP_UNREACH_NLRI. A family whose NLRI are not plain prefixes has no `prefixes`. */
export interface Unreach extends Family {
  prefixes: Nlri[];
}

/** MP_REACH_NLRI. A family whose NLRI are not plain prefixes has no next hop either. */
export interface Reach extends Unreach {
  nextHop?: Address;
  linkLocal?: Uint8Array;
}

export function afiOf(address: Address): number {
  return typeof address === "number" ? Afi.ipv4 : Afi.ipv6;
}

/** Reads one prefix, and clears the bits past its length. */
export function readPrefix(reader: ByteReader, afi: number): Prefix {
  const length = reader.u8();
  if (length > (afi === Afi.ipv4 ? 32 : 128)) throw new MalformedError(`a prefix is ${length} bits long`);
  const bytes = reader.bytes((length + 7) >> 3);
  if (afi === Afi.ipv4) {
    return networkOf({ address: (bytes[0] << 24) | (bytes[1] << 16) | (bytes[2] << 8) | bytes[3], length });
  }
  const address = new Uint8Array(IPV6_BYTES);
  address.set(bytes);
  return networkOf({ address, length });
}

export function parseNlri(bytes: Uint8Array, afi: number, addPath = false): Nlri[] {
  const reader = new ByteReader(bytes, "a prefix");
  return reader.each(() => (addPath ? { pathId: reader.u32(), ...readPrefix(reader, afi) } : readPrefix(reader, afi)));
}

export function nlriBytes({ length }: Prefix): number {
  return 1 + ((length + 7) >> 3);
}

export function emitNlri(prefixes: readonly Nlri[]): Uint8Array {
  const writer = new ByteWriter();
  for (const { address, length, pathId } of prefixes) {
    if (pathId !== undefined) writer.u32(pathId);
    const bytes = addressBytes(address);
    writer.u8(length);
    for (let index = 0; 8 * index < length; index++) writer.u8(bytes[index]);
  }
  return writer.finish();
}

function holdsPrefixes({ afi, safi }: Family): boolean {
  return (afi === Afi.ipv4 || afi === Afi.ipv6) && (safi === Safi.unicast || safi === Safi.multicast);
}

/** The next hop field of MP_REACH_NLRI, without its length. */
export function parseNextHop(bytes: Uint8Array): Pick<Reach, "nextHop" | "linkLocal"> {
  if (bytes.length === 4) return { nextHop: new ByteReader(bytes, "a next hop").u32() };
  const nextHop = new Uint8Array(bytes.subarray(0, IPV6_BYTES));
  if (bytes.length === IPV6_BYTES) return { nextHop };
  if (bytes.length === 2 * IPV6_BYTES) return { nextHop, linkLocal: new Uint8Array(bytes.subarray(IPV6_BYTES)) };
  throw new MalformedError(`a next hop is ${bytes.length} bytes long`);
}

export function parseReach(reader: ByteReader, addPath: boolean): Reach {
  const family = { afi: reader.u16(), safi: reader.u8() };
  const nextHop = reader.bytes(reader.u8());
  reader.u8(); // reserved
  const nlri = reader.bytes();
  if (!holdsPrefixes(family)) return { ...family, prefixes: [] };
  if (family.afi === Afi.ipv6 && nextHop.length < IPV6_BYTES) throw new MalformedError("an IPv6 next hop is cut short");
  return { ...family, ...parseNextHop(nextHop), prefixes: parseNlri(nlri, family.afi, addPath) };
}

export function parseUnreach(reader: ByteReader, addPath: boolean): Unreach {
  const family = { afi: reader.u16(), safi: reader.u8() };
  const nlri = reader.bytes();
  return { ...family, prefixes: holdsPrefixes(family) ? parseNlri(nlri, family.afi, addPath) : [] };
}

export function writeReach(writer: ByteWriter, { afi, safi, nextHop, linkLocal, prefixes }: Reach): void {
  const hops = new ByteWriter();
  if (nextHop !== undefined) hops.bytes(addressBytes(nextHop));
  if (linkLocal !== undefined) hops.bytes(linkLocal);
  writer.u16(afi).u8(safi).u8(hops.length).bytes(hops.finish()).u8(0).bytes(emitNlri(prefixes));
}

export function writeUnreach(writer: ByteWriter, { afi, safi, prefixes }: Unreach): void {
  writer.u16(afi).u8(safi).bytes(emitNlri(prefixes));
}
