// The path attributes that we understand: each one's code, flags and value.
import { type ByteReader, type ByteWriter, MalformedError } from "../bytes.js";
import { type AsPath, readAs, readAsPath, writeAs, writeAsPath } from "./as-path.js";
import type { LargeCommunity } from "./community.js";
import { parseReach, parseUnreach, type Reach, type Unreach, writeReach, writeUnreach } from "./nlri.js";

export const Flag = { optional: 0x80, transitive: 0x40, partial: 0x20, extendedLength: 0x10 } as const;
const WELL_KNOWN = Flag.transitive;
export const OPTIONAL_TRANSITIVE = Flag.optional | Flag.transitive;

/** Best first. */
export const ORIGINS = ["igp", "egp", "incomplete"] as const;

export interface Aggregator {
  as: number;
  address: number;
}

export interface KnownAttributes {
  origin: (typeof ORIGINS)[number];
  asPath: AsPath;
  nextHop: number;
  med: number;
  localPref: number;
  atomicAggregate: true;
  aggregator: Aggregator;
  communities: readonly number[];
  originatorId: number;
  clusterList: readonly number[];
  reach: Reach;
  unreach: Unreach;
  /** Each as its upper and lower 32 bits. */
  extendedCommunities: readonly (readonly [number, number])[];
  as4Path: AsPath;
  as4Aggregator: Aggregator;
  largeCommunities: readonly LargeCommunity[];
}

/** What a session has agreed on, and what kind it is. */
export interface Dialect {
  fourOctetAs: boolean;
  addPath?: boolean;
  /** Attributes that belong inside an AS are discarded when an external peer sends them. */
  external?: boolean;
}

export interface AttributeCodec<T> {
  code: number;
  flags: number;
  /** What RFC 7606 asks for when the attribute is malformed. */
  onError: "withdraw" | "discard" | "reset";
  internalOnly?: boolean;
  read(reader: ByteReader, dialect: Dialect): T;
  write(writer: ByteWriter, value: T, dialect: Dialect): void;
}

type Value<T> = Pick<AttributeCodec<T>, "read" | "write">;

const word: Value<number> = { read: (reader) => reader.u32(), write: (writer, value) => writer.u32(value) };

const origin: Value<KnownAttributes["origin"]> = {
  read(reader) {
    const value = ORIGINS[reader.u8()];
    if (value === undefined) throw new MalformedError("its value is undefined");
    return value;
  },
  write: (writer, value) => writer.u8(ORIGINS.indexOf(value)),
};

/** A list that may not be empty. */
function listOf<T>(read: (reader: ByteReader) => T): Value<readonly T[]> {
  return {
    read: (reader) => [read(reader), ...reader.each(() => read(reader))],
    write(writer, list) {
      for (const value of list.flat() as number[]) writer.u32(value);
    },
  };
}

function path(alwaysFourOctet: boolean): Value<AsPath> {
  return {
    read: (reader, { fourOctetAs }) => readAsPath(reader, alwaysFourOctet || fourOctetAs),
    write: (writer, value, { fourOctetAs }) => writeAsPath(writer, value, alwaysFourOctet || fourOctetAs),
  };
}

function aggregator(alwaysFourOctet: boolean): Value<Aggregator> {
  return {
    read: (reader, { fourOctetAs }) => ({ as: readAs(reader, alwaysFourOctet || fourOctetAs), address: reader.u32() }),
    write: (writer, { as, address }, { fourOctetAs }) =>
      writeAs(writer, as, alwaysFourOctet || fourOctetAs).u32(address),
  };
}

const words = listOf((reader) => reader.u32());
const pairs = listOf((reader) => [reader.u32(), reader.u32()] as const);
const triples = listOf((reader) => [reader.u32(), reader.u32(), reader.u32()] as const);
const reach: Value<Reach> = { read: (reader, { addPath = false }) => parseReach(reader, addPath), write: writeReach };
const unreach: Value<Unreach> = {
  read: (reader, { addPath = false }) => parseUnreach(reader, addPath),
  write: writeUnreach,
};

/** In the order of sending: RFC 7606 puts the multiprotocol attributes first, and the rest ascend by code. */
export const ATTRIBUTES: { [Name in keyof KnownAttributes]: AttributeCodec<KnownAttributes[Name]> } = {
  reach: { code: 14, flags: Flag.optional, onError: "reset", ...reach },
  unreach: { code: 15, flags: Flag.optional, onError: "reset", ...unreach },
  origin: { code: 1, flags: WELL_KNOWN, onError: "withdraw", ...origin },
  asPath: { code: 2, flags: WELL_KNOWN, onError: "withdraw", ...path(false) },
  nextHop: { code: 3, flags: WELL_KNOWN, onError: "withdraw", ...word },
  med: { code: 4, flags: Flag.optional, onError: "withdraw", ...word },
  localPref: { code: 5, flags: WELL_KNOWN, onError: "withdraw", internalOnly: true, ...word },
  atomicAggregate: { code: 6, flags: WELL_KNOWN, onError: "discard", read: () => true, write: () => undefined },
  aggregator: { code: 7, flags: OPTIONAL_TRANSITIVE, onError: "discard", ...aggregator(false) },
  communities: { code: 8, flags: OPTIONAL_TRANSITIVE, onError: "withdraw", ...words },
  originatorId: { code: 9, flags: Flag.optional, onError: "withdraw", internalOnly: true, ...word },
  clusterList: { code: 10, flags: Flag.optional, onError: "withdraw", internalOnly: true, ...words },
  extendedCommunities: { code: 16, flags: OPTIONAL_TRANSITIVE, onError: "withdraw", ...pairs },
  as4Path: { code: 17, flags: OPTIONAL_TRANSITIVE, onError: "discard", ...path(true) },
  as4Aggregator: { code: 18, flags: OPTIONAL_TRANSITIVE, onError: "discard", ...aggregator(true) },
  largeCommunities: { code: 32, flags: OPTIONAL_TRANSITIVE, onError: "withdraw", ...triples },
};
