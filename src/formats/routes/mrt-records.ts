// The MRT records that hold unicast routes (RFC 6396, and RFC 8050 for ADD-PATH). Others are passed over.
import type { Warn } from "../../errors.js";
import { type Address, addressBits } from "../../wire/address.js";
import { splitAttributes } from "../../wire/bgp/attributes.js";
import {
  Afi,
  type Nlri,
  parseNextHop,
  parseNlri,
  parseReach,
  parseUnreach,
  readPrefix,
  Safi,
} from "../../wire/bgp/nlri.js";
import { splitUpdate } from "../../wire/bgp/update.js";
import { ByteReader, MalformedError } from "../../wire/bytes.js";
import { PrefixKey } from "../../wire/prefix-set.js";
import { type PathSource, type PathTable, WITHDRAWN } from "./paths.js";

export enum MrtType {
  TableDump = 12,
  TableDumpV2 = 13,
  Bgp4mp = 16,
  Bgp4mpEt = 17,
}

const PEER_INDEX_TABLE = 1;
const PeerType = { ipv6: 1, fourOctetAs: 2 } as const;
/** By subtype of TABLE_DUMP_V2. A generic record names its own family. */
const RIB_SUBTYPES: Record<number, { afi?: number; addPath: boolean }> = {
  2: { afi: Afi.ipv4, addPath: false },
  4: { afi: Afi.ipv6, addPath: false },
  6: { addPath: false },
  8: { afi: Afi.ipv4, addPath: true },
  10: { afi: Afi.ipv6, addPath: true },
  12: { addPath: true },
};
/** By subtype of BGP4MP: the messages that the collector received. */
const MESSAGE_SUBTYPES: Record<number, { fourOctetAs: boolean; addPath: boolean }> = {
  1: { fourOctetAs: false, addPath: false },
  4: { fourOctetAs: true, addPath: false },
  8: { fourOctetAs: false, addPath: true },
  9: { fourOctetAs: true, addPath: true },
};
const Attribute = { asPath: 2, nextHop: 3, reach: 14, unreach: 15 } as const;
const Segment = { set: 1, sequence: 2 } as const;
const BGP_MARKER_AND_LENGTH_BYTES = 18;
const BGP_UPDATE = 2;

type Attributes = (Uint8Array | undefined)[];
/** Lists of prefixes, each with its hop id. */
type Changes = [Nlri[], number][];

/** The bytes of a path identifier read as several prefixes that are shorter than any that is allocated. */
const isImplausible = (changes: Changes): boolean =>
  changes.some(([prefixes]) => prefixes.length > 1 && prefixes.filter(({ length }) => length < 8).length > 1);

function attempt(read: () => Changes): Changes | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof MalformedError) return undefined;
    throw error;
  }
}

function readAddress(reader: ByteReader, afi: number): Address {
  if (afi !== Afi.ipv4 && afi !== Afi.ipv6) throw new MalformedError(`address family ${afi} is unknown`);
  return afi === Afi.ipv4 ? reader.u32() : reader.bytes(16);
}

/** The values of the attributes that matter here, by code. */
function readAttributes(bytes: Uint8Array): Attributes {
  const { raw, whole } = splitAttributes(bytes);
  if (!whole) throw new MalformedError("an attribute is cut short");
  const values: Attributes = new Array(Attribute.unreach + 1);
  for (const { code, value } of raw) if (code <= Attribute.unreach) values[code] ??= value;
  return values;
}

/** As in BGP, a set counts once and a confederation not at all. */
function pathLength(attributes: Attributes, fourOctetAs: boolean): number {
  const path = attributes[Attribute.asPath] ?? [];
  let length = 0;
  for (let at = 0; at + 1 < path.length; at += 2 + path[at + 1] * (fourOctetAs ? 4 : 2)) {
    length += path[at] === Segment.sequence ? path[at + 1] : path[at] === Segment.set ? 1 : 0;
  }
  return length;
}

function plainNextHop(attributes: Attributes): Address | undefined {
  const value = attributes[Attribute.nextHop];
  return value && parseNextHop(value).nextHop;
}

/** A table dump should hold only the next hop of MP_REACH_NLRI, but some hold the whole attribute. */
function dumpedNextHop(attributes: Attributes, afi: number): Address | undefined {
  const reach = attributes[Attribute.reach];
  if (reach === undefined || (afi === Afi.ipv4 && attributes[Attribute.nextHop])) return plainNextHop(attributes);
  const reader = new ByteReader(reach, "a next hop");
  if (reach[0] === 0) reader.bytes(3); // AFI and SAFI
  return parseNextHop(reader.bytes(reader.u8())).nextHop;
}

/** Applies records to a table. A record that throws MalformedError has changed nothing. */
export class MrtRecords {
  private readonly key = new PrefixKey();
  private dumpPeers: number[] = [];

  /** The peers whose updates have path identifiers, though their records do not say so. */
  private readonly unmarked = new Set<number>();

  constructor(
    private readonly table: PathTable,
    private readonly warn: Warn,
  ) {}

  read(type: number, subtype: number, body: Uint8Array): void {
    const reader = new ByteReader(body, "the record");
    if (type === MrtType.TableDump) {
      this.readTableEntry(reader, subtype);
    } else if (type === MrtType.TableDumpV2) {
      if (subtype === PEER_INDEX_TABLE) this.readPeers(reader);
      else if (subtype in RIB_SUBTYPES) this.readRib(reader, RIB_SUBTYPES[subtype]);
    } else if (type in MrtType && subtype in MESSAGE_SUBTYPES) {
      if (type === MrtType.Bgp4mpEt) reader.u32(); // microseconds
      this.readMessage(reader, MESSAGE_SUBTYPES[subtype]);
    }
  }

  private hopId(address: Address | undefined): number {
    return this.table.routes.nextHops.idOf(address === undefined ? undefined : { address });
  }

  private offer(prefix: Nlri, source: PathSource, hopId: number): void {
    this.key.set(prefix).clearHostBits();
    this.table.offer(this.key, source, hopId);
  }

  private readTableEntry(reader: ByteReader, afi: number): void {
    reader.u32(); // view and sequence
    const prefix = { address: readAddress(reader, afi), length: reader.u8() };
    if (prefix.length > addressBits(prefix.address)) throw new MalformedError(`a prefix is ${prefix.length} bits long`);
    reader.bytes(5); // status and time
    const peer = this.table.peer(readAddress(reader, afi), reader.u16());
    const attributes = readAttributes(reader.bytes(reader.u16()));
    const source = { peer, pathId: 0, cost: pathLength(attributes, false) };
    this.offer(prefix, source, this.hopId(dumpedNextHop(attributes, afi)));
  }

  private readPeers(reader: ByteReader): void {
    reader.u32(); // the collector's identifier
    reader.bytes(reader.u16()); // the view's name
    this.dumpPeers = Array.from({ length: reader.u16() }, () => {
      const type = reader.u8();
      reader.u32(); // the peer's identifier
      const address = readAddress(reader, type & PeerType.ipv6 ? Afi.ipv6 : Afi.ipv4);
      return this.table.peer(address, type & PeerType.fourOctetAs ? reader.u32() : reader.u16());
    });
  }

  private readRib(reader: ByteReader, subtype: (typeof RIB_SUBTYPES)[number]): void {
    reader.u32(); // sequence
    const generic = subtype.afi === undefined;
    const afi = subtype.afi ?? reader.u16();
    if (generic && (reader.u8() !== Safi.unicast || (afi !== Afi.ipv4 && afi !== Afi.ipv6))) return;
    const sharedId = generic && subtype.addPath ? reader.u32() : 0;
    const prefix = readPrefix(reader, afi);
    const entries: [PathSource, number][] = [];
    for (let left = reader.u16(); left > 0; left--) {
      const peer = this.dumpPeers[reader.u16()];
      if (peer === undefined) throw new MalformedError("it names a peer that no peer index table lists");
      reader.u32(); // time
      const pathId = subtype.addPath && !generic ? reader.u32() : sharedId;
      const bytes = reader.bytes(reader.u16());
      if (!this.table.follows(peer)) continue;
      const attributes = readAttributes(bytes);
      entries.push([{ peer, pathId, cost: pathLength(attributes, true) }, this.hopId(dumpedNextHop(attributes, afi))]);
    }
    for (const [source, hopId] of entries) this.offer(prefix, source, hopId);
  }

  private readMessage(reader: ByteReader, { fourOctetAs, addPath }: (typeof MESSAGE_SUBTYPES)[number]): void {
    const as = fourOctetAs ? reader.u32() : reader.u16();
    reader.bytes(fourOctetAs ? 6 : 4); // the collector's AS and interface
    const afi = reader.u16();
    const peer = this.table.peer(readAddress(reader, afi), as);
    readAddress(reader, afi); // the collector's
    reader.bytes(BGP_MARKER_AND_LENGTH_BYTES);
    if (reader.u8() !== BGP_UPDATE || !this.table.follows(peer)) return;
    const fields = splitUpdate(reader.bytes());
    const attributes = readAttributes(fields.attributes);
    const read = (withIds: boolean): Changes => this.changesOf(fields, attributes, withIds);
    const cost = pathLength(attributes, fourOctetAs);
    for (const [prefixes, hopId] of addPath ? read(true) : this.readUnmarked(peer, read)) {
      for (const prefix of prefixes) this.offer(prefix, { peer, pathId: prefix.pathId ?? 0, cost }, hopId);
    }
  }

  private changesOf(fields: ReturnType<typeof splitUpdate>, attributes: Attributes, addPath: boolean): Changes {
    const [reachBytes, unreachBytes] = [attributes[Attribute.reach], attributes[Attribute.unreach]];
    const reach = reachBytes && parseReach(new ByteReader(reachBytes, "MP_REACH_NLRI"), addPath);
    const unreach = unreachBytes && parseUnreach(new ByteReader(unreachBytes, "MP_UNREACH_NLRI"), addPath);
    return [
      [parseNlri(fields.withdrawn, Afi.ipv4, addPath), WITHDRAWN],
      [unreach?.safi === Safi.unicast ? unreach.prefixes : [], WITHDRAWN],
      [parseNlri(fields.announced, Afi.ipv4, addPath), this.hopId(plainNextHop(attributes))],
      [reach?.safi === Safi.unicast ? reach.prefixes : [], this.hopId(reach?.nextHop)],
    ];
  }

  /** Collectors from before RFC 8050 write ADD-PATH updates as plain ones. */
  private readUnmarked(peer: number, read: (addPath: boolean) => Changes): Changes {
    const plain = attempt(() => read(false));
    const known = this.unmarked.has(peer);
    const withIds = known || plain === undefined || isImplausible(plain) ? attempt(() => read(true)) : undefined;
    if (withIds === undefined) return plain ?? read(false);
    if (!known)
      this.warn("has ADD-PATH identifiers that its type does not announce; this peer's updates are read with them");
    this.unmarked.add(peer);
    return withIds;
  }
}
