// The headers that a stress test looks up.
import { InputError, type Warn } from "../../errors.js";
import { readCapture } from "../../formats/capture/index.js";
import { readTrace } from "../../formats/rules/classbench.js";
import { headerIn, pick } from "../../formats/rules/generate.js";
import type { Random } from "../../random.js";
import type { Address } from "../../wire/address.js";
import { EtherType, parseEthernet, viewOf } from "../../wire/ethernet.js";
import { IpProtocol, parseIp } from "../../wire/ip.js";
import { appliesTo, type Header, type Rule } from "../../wire/rule.js";
import { zipfRanks } from "../stress/patterns.js";

type Pattern = (rules: readonly Rule[], count: number, random: Random) => Header[];

/** A sequential run walks through the last byte of the destination. */
const RUN_LENGTH = 256;
const PORT_BYTES = 4;

const routed: Pattern = (rules, count, random) =>
  Array.from({ length: count }, () => headerIn(random, pick(random, rules), 4));

function withLastByte(address: Address, byte: number): Address {
  return typeof address === "number" ? ((address & ~0xff) | byte) >>> 0 : address.with(-1, byte);
}

export const PATTERNS = {
  routed,
  random: (rules, count, random) =>
    Array.from({ length: count }, () => headerIn(random, {}, appliesTo(pick(random, rules), 4) ? 4 : 6)),
  zipf(rules, count, random) {
    const flows = routed(rules, count, random);
    const rank = zipfRanks(count, random);
    return flows.map(() => flows[rank()]);
  },
  sequential(rules, count, random) {
    const starts = routed(rules, Math.ceil(count / RUN_LENGTH), random);
    return Array.from({ length: count }, (_, index) => {
      const start = starts[Math.floor(index / RUN_LENGTH)];
      return { ...start, destination: withLastByte(start.destination, index % RUN_LENGTH) };
    });
  },
} satisfies Record<string, Pattern>;

function headerOf(frame: Uint8Array): Header[] {
  const ethernet = parseEthernet(frame);
  const isIp = ethernet?.etherType === EtherType.ipv4 || ethernet?.etherType === EtherType.ipv6;
  const packet = isIp ? parseIp(ethernet.payload) : undefined;
  if (packet === undefined) return [];
  const { source, destination, protocol, payload, tos = 0 } = packet;
  const hasPorts =
    (protocol === IpProtocol.tcp || protocol === IpProtocol.udp) &&
    !packet.fragment?.offset &&
    payload.length >= PORT_BYTES;
  const ports = hasPorts ? viewOf(payload).getUint32(0) : 0;
  return [
    {
      source,
      destination,
      protocol,
      sourcePort: ports >>> 16,
      destinationPort: ports & 0xffff,
      dscp: tos >> 2,
      inPort: 0,
    },
  ];
}

async function* readCapturedHeaders(path: string, warn: Warn): AsyncGenerator<Header[]> {
  for await (const frames of readCapture(path, warn)) yield frames.flatMap(({ bytes }) => headerOf(bytes));
}

const FILE_PATTERNS = { trace: readTrace, capture: readCapturedHeaders };

/** The first `most` headers of a file. */
export async function readHeaders(
  kind: keyof typeof FILE_PATTERNS,
  path: string,
  most: number,
  warn: Warn,
): Promise<Header[]> {
  const headers: Header[] = [];
  for await (const batch of FILE_PATTERNS[kind](path, warn)) {
    for (const header of batch) headers.push(header);
    if (headers.length > most) {
      warn(`${path}: using the first ${most} headers; --keys sets how many`);
      return headers.slice(0, most);
    }
  }
  if (headers.length === 0) throw new InputError(`${path} holds no IP headers; give a ${kind} that does`);
  return headers;
}
