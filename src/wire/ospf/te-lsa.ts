// The body of a traffic engineering LSA (RFC 3630), with the GMPLS sub-TLVs of RFC 4203. Bandwidths are in bits/s.
import { ByteReader, ByteWriter } from "../bytes.js";
import { type LsaKey, LsaType } from "./lsa.js";

const TE_OPAQUE_TYPE = 1;
const PRIORITIES = 8;
const Tlv = { routerAddress: 1, link: 2 };

export const Switching = { packet: 1, tdm: 100 } as const;
export const SDH_ENCODING = 5;

export const isTeLsa = ({ type, id }: LsaKey): boolean => type === LsaType.areaOpaque && id >>> 24 === TE_OPAQUE_TYPE;

export function teLsaKey(router: number, instance: number): LsaKey {
  return { type: LsaType.areaOpaque, id: (TE_OPAQUE_TYPE << 24) | instance, router };
}

/** An interface switching capability descriptor. */
export interface SwitchingCapability {
  switching: number;
  encoding: number;
  maxLspBandwidth: number[];
  /** Packet and TDM switching have it. */
  minLspBandwidth?: number;
}

export interface TeLinkTlv {
  linkType?: number;
  linkId?: number;
  localAddresses?: number[];
  remoteAddresses?: number[];
  metric?: number;
  maxBandwidth?: number;
  maxReservable?: number;
  unreserved?: number[];
  adminGroup?: number;
  /** Local and remote, of an unnumbered link. */
  identifiers?: number[];
  protection?: number;
  capability?: SwitchingCapability;
  srlgs?: number[];
}

export interface TeLsa {
  routerAddress?: number;
  /** The RFC allows one TLV in an LSA, but some routers send more. */
  links: TeLinkTlv[];
}

interface Codec<T> {
  read(reader: ByteReader): T;
  write(writer: ByteWriter, value: T): unknown;
}

const byte: Codec<number> = { read: (reader) => reader.u8(), write: (writer, value) => writer.u8(value) };
const word: Codec<number> = { read: (reader) => reader.u32(), write: (writer, value) => writer.u32(value) };
const firstOfFour: Codec<number> = { read: byte.read, write: (writer, value) => writer.u32(value << 24) };
const bandwidth: Codec<number> = { read: (reader) => reader.f32() * 8, write: (writer, bits) => writer.f32(bits / 8) };

/** Without a count, the items fill the TLV. */
function listOf(item: Codec<number>, count?: number): Codec<number[]> {
  return {
    read: (reader) =>
      count === undefined
        ? reader.each(() => item.read(reader))
        : Array.from({ length: count }, () => item.read(reader)),
    write(writer, values) {
      for (const value of values) item.write(writer, value);
    },
  };
}

const byPriority = listOf(bandwidth, PRIORITIES);

const capability: Codec<SwitchingCapability> = {
  read(reader) {
    const [switching, encoding] = reader.bytes(4);
    const common = { switching, encoding, maxLspBandwidth: byPriority.read(reader) };
    return reader.remaining === 0 ? common : { ...common, minLspBandwidth: bandwidth.read(reader) };
  },
  write(writer, { switching, encoding, maxLspBandwidth, minLspBandwidth }) {
    byPriority.write(writer.u8(switching).u8(encoding).u16(0), maxLspBandwidth);
    if (minLspBandwidth === undefined) return;
    bandwidth.write(writer, minLspBandwidth);
    writer.u32(0); // For TDM: standard SONET/SDH, and padding.
  },
};

interface SubTlv {
  read(link: TeLinkTlv, reader: ByteReader): void;
  /** Undefined when the link lacks it. */
  emit(link: TeLinkTlv): Uint8Array | undefined;
}

function subTlv<K extends keyof TeLinkTlv>(key: K, codec: Codec<NonNullable<TeLinkTlv[K]>>): SubTlv {
  return {
    read(link, reader) {
      link[key] ??= codec.read(reader);
    },
    emit(link) {
      const value = link[key];
      if (value === undefined) return undefined;
      const writer = new ByteWriter();
      codec.write(writer, value);
      return writer.finish();
    },
  };
}

const SUB_TLVS = new Map([
  [1, subTlv("linkType", byte)],
  [2, subTlv("linkId", word)],
  [3, subTlv("localAddresses", listOf(word))],
  [4, subTlv("remoteAddresses", listOf(word))],
  [5, subTlv("metric", word)],
  [6, subTlv("maxBandwidth", bandwidth)],
  [7, subTlv("maxReservable", bandwidth)],
  [8, subTlv("unreserved", byPriority)],
  [9, subTlv("adminGroup", word)],
  [11, subTlv("identifiers", listOf(word, 2))],
  [14, subTlv("protection", firstOfFour)],
  [15, subTlv("capability", capability)],
  [16, subTlv("srlgs", listOf(word))],
]);

const paddingAfter = (length: number): number => -length & 3;

function readTlvs(reader: ByteReader, visit: (type: number, value: ByteReader) => void): void {
  while (reader.remaining > 0) {
    const type = reader.u16();
    const length = reader.u16();
    visit(type, new ByteReader(reader.bytes(length), `TLV ${type} of the TE LSA`));
    reader.bytes(Math.min(paddingAfter(length), reader.remaining));
  }
}

function writeTlv(writer: ByteWriter, type: number, value: Uint8Array): void {
  writer.u16(type).u16(value.length).bytes(value);
  writer.bytes(new Uint8Array(paddingAfter(value.length)));
}

/** Skips unknown TLVs, and repeats of a sub-TLV. */
export function parseTeLsa(body: Uint8Array): TeLsa {
  const lsa: TeLsa = { links: [] };
  readTlvs(new ByteReader(body, "the TE LSA"), (type, value) => {
    if (type === Tlv.routerAddress) lsa.routerAddress = value.u32();
    if (type !== Tlv.link) return;
    const link: TeLinkTlv = {};
    readTlvs(value, (subType, subValue) => SUB_TLVS.get(subType)?.read(link, subValue));
    lsa.links.push(link);
  });
  return lsa;
}

export function emitTeLsa({ routerAddress, links }: TeLsa): Uint8Array {
  const writer = new ByteWriter();
  if (routerAddress !== undefined) writeTlv(writer, Tlv.routerAddress, new ByteWriter().u32(routerAddress).finish());
  for (const link of links) {
    const inner = new ByteWriter();
    for (const [type, { emit }] of SUB_TLVS) {
      const value = emit(link);
      if (value !== undefined) writeTlv(inner, type, value);
    }
    writeTlv(writer, Tlv.link, inner.finish());
  }
  return writer.finish();
}
