// ICMP (RFC 792), ICMPv6 (RFC 4443) and the two messages of neighbor discovery that find a MAC address (RFC 4861).
import type { Address } from "./address.js";
import { ByteWriter } from "./bytes.js";
import { internetChecksum } from "./checksum.js";
import { getMac, setMac, viewOf } from "./ethernet.js";
import { type IpPacket, IpProtocol, type ParsedIpPacket, transportChecksum } from "./ip.js";

export const ICMP_HEADER_BYTES = 8;
const FIELD = { type: 0, code: 1, checksum: 2, word: 4 };

type TypeAndCode = readonly [type: number, code: number];

const KINDS = {
  echoRequest: { v4: [8, 0], v6: [128, 0] },
  echoReply: { v4: [0, 0], v6: [129, 0] },
  timeExceeded: { v4: [11, 0], v6: [3, 0] },
  tooBig: { v4: [3, 4], v6: [2, 0] },
  noRoute: { v4: [3, 0], v6: [1, 0] },
  noNeighbor: { v4: [3, 1], v6: [1, 3] },
  beyondScope: { v6: [1, 2] },
  portUnreachable: { v4: [3, 3], v6: [1, 4] },
  neighborSolicitation: { v6: [135, 0] },
  neighborAdvertisement: { v6: [136, 0] },
} satisfies Record<string, { v4?: TypeAndCode; v6: TypeAndCode }>;
export type IcmpKind = keyof typeof KINDS;

const V4_ERROR_TYPES = new Set([3, 4, 5, 11, 12]);
const FIRST_V6_INFORMATION_TYPE = 128;

export interface IcmpMessage {
  kind: IcmpKind;
  /** The rest of the header: an echo's identifier and sequence number, an MTU, or an advertisement's flags. */
  word: number;
  body: Uint8Array;
}

type Envelope = Pick<IpPacket, "source" | "destination" | "ttl" | "tos">;

const protocolFor = (address: Address): number => (typeof address === "number" ? IpProtocol.icmp : IpProtocol.icmpv6);

function numbersOf(kind: IcmpKind, address: Address): TypeAndCode | undefined {
  const numbers: { v4?: TypeAndCode; v6: TypeAndCode } = KINDS[kind];
  return typeof address === "number" ? numbers.v4 : numbers.v6;
}

function checksumOf(packet: IpPacket): number {
  return packet.protocol === IpProtocol.icmp ? internetChecksum(packet.payload) : transportChecksum(packet);
}

/** Undefined unless the packet holds a whole message of a known kind, with a right checksum. */
export function parseIcmp(packet: ParsedIpPacket): IcmpMessage | undefined {
  const { source, protocol, payload, fragment } = packet;
  if (protocol !== protocolFor(source) || fragment || payload.length < ICMP_HEADER_BYTES) return undefined;
  const kind = (Object.keys(KINDS) as IcmpKind[]).find((each) =>
    numbersOf(each, source)?.every((number, at) => payload[at] === number),
  );
  if (kind === undefined || checksumOf(packet) !== 0) return undefined;
  return { kind, word: viewOf(payload).getUint32(FIELD.word), body: payload.subarray(ICMP_HEADER_BYTES) };
}

export function icmpPacket(envelope: Envelope, { kind, word, body }: IcmpMessage): IpPacket {
  const [type, code] = numbersOf(kind, envelope.source) as TypeAndCode;
  const payload = new ByteWriter().u8(type).u8(code).u16(0).u32(word).bytes(body).finish();
  const packet = { ...envelope, protocol: protocolFor(envelope.source), payload };
  viewOf(payload).setUint16(FIELD.checksum, checksumOf(packet));
  return packet;
}

export function isIcmpError({ source, protocol, payload }: IpPacket): boolean {
  if (protocol !== protocolFor(source)) return false;
  const type = payload[FIELD.type];
  return protocol === IpProtocol.icmp ? V4_ERROR_TYPES.has(type) : type < FIRST_V6_INFORMATION_TYPE;
}

export const AdvertisementFlag = { router: 2 ** 31, solicited: 2 ** 30, override: 2 ** 29 } as const;

const TARGET_BYTES = 16;
const OPTION = { type: 0, units: 1, mac: 2 };
const OPTION_UNIT_BYTES = 8;

/** A solicitation carries its sender's MAC address, and an advertisement its target's. */
const macOptionOf = (kind: IcmpKind): number => (kind === "neighborSolicitation" ? 1 : 2);

/** Reads the body of a neighbor solicitation or advertisement. Undefined if it is malformed. */
export function parseDiscovery({ kind, body }: IcmpMessage): { target: Uint8Array; mac?: number } | undefined {
  if (body.length < TARGET_BYTES) return undefined;
  let mac: number | undefined;
  for (let options = body.subarray(TARGET_BYTES); options.length > 0; ) {
    const bytes = options[OPTION.units] * OPTION_UNIT_BYTES;
    if (!(bytes > 0 && bytes <= options.length)) return undefined;
    if (options[OPTION.type] === macOptionOf(kind)) mac = getMac(viewOf(options), OPTION.mac);
    options = options.subarray(bytes);
  }
  return { target: body.slice(0, TARGET_BYTES), mac };
}

export function discoveryMessage(kind: IcmpKind, flags: number, target: Uint8Array, mac: number): IcmpMessage {
  const option = Uint8Array.of(macOptionOf(kind), 1, 0, 0, 0, 0, 0, 0);
  setMac(viewOf(option), OPTION.mac, mac);
  return { kind, word: flags, body: new ByteWriter().bytes(target).bytes(option).finish() };
}
