// What the connections of one flow have in common.
import { ETHERNET_HEADER_BYTES, FCS_BYTES, type VlanTag, viewOf } from "../../wire/ethernet.js";
import { IPV4_HEADER_BYTES, IPV6_HEADER_BYTES, IpProtocol } from "../../wire/ip.js";
import { TCP_HEADER_BYTES } from "../../wire/tcp.js";
import { IPV4_CHECKSUM, IPV4_FRAGMENT, IPV4_LENGTH } from "../layout/packet.js";
import { type Algorithm, SOCKET_HEADER_BYTES, Transport } from "../layout/transport.js";
import type { Memory } from "../memory.js";
import { buildFrame } from "../template.js";

const MOST_WINDOW_SCALE = 14;
/** The most that TCP can advertise. */
export const LARGEST_WINDOW = 0xffff * 2 ** MOST_WINDOW_SCALE;
const DONT_FRAGMENT = 0x4000;

export interface Framing {
  ipv6: boolean;
  tags: VlanTag[];
}

/** Times are in nanoseconds. */
export interface TransportSettings extends Framing {
  flow: number;
  algorithm: Algorithm;
  /** Of a full segment, with its FCS. */
  frameBytes: number;
  dscp: number;
  ttl: number;
  /** In segments. */
  initialWindow: number;
  /** In bytes: at least a segment's. */
  receiveWindow: number;
  /** 0 for an ACK of each segment. */
  ackDelay: number;
  paces: boolean;
  ecn: boolean;
  minRto: number;
  initialRto: number;
  stop: number;
  salt: number;
  /** How many of each end's first packets to trace. */
  trace: number;
}

const networkAt = ({ tags }: Framing): number => ETHERNET_HEADER_BYTES + 4 * tags.length;
const tcpAt = (framing: Framing): number => networkAt(framing) + (framing.ipv6 ? IPV6_HEADER_BYTES : IPV4_HEADER_BYTES);

/** What a data frame has besides its payload. */
export const headerBytesOf = (framing: Framing): number => tcpAt(framing) + TCP_HEADER_BYTES + FCS_BYTES;

function headerOf(settings: TransportSettings): Uint8Array {
  const { ipv6, tags, dscp, ttl, frameBytes } = settings;
  const source = ipv6 ? new Uint8Array(16) : 0;
  const spec = { sourceMac: 0, destinationMac: 0, source, protocol: IpProtocol.tcp, tags, dscp, ttl };
  const header = buildFrame(spec, frameBytes).slice(0, tcpAt(settings));
  const ip = viewOf(header.subarray(networkAt(settings)));
  if (!ipv6) {
    for (const at of [IPV4_LENGTH, IPV4_CHECKSUM]) ip.setUint16(at, 0);
    ip.setUint16(IPV4_FRAGMENT, DONT_FRAGMENT);
  }
  return header;
}

export function createTransport(memory: Memory, settings: TransportSettings): Transport {
  const { tags, dscp, ttl: _, frameBytes, receiveWindow, trace, ...fields } = settings;
  const segmentBytes = frameBytes - headerBytesOf(settings);
  const windowScale = Math.max(0, Math.ceil(Math.log2(receiveWindow / 0xffff)));
  const window = Math.floor(receiveWindow / 2 ** windowScale);
  const header = memory.array(Uint8Array, SOCKET_HEADER_BYTES);
  header.set(headerOf(settings));
  return memory.create(Transport, {
    ...fields,
    segmentBytes,
    window,
    windowScale,
    mostSegments: Math.floor((window * 2 ** windowScale) / segmentBytes),
    networkAt: networkAt(settings),
    tcpAt: tcpAt(settings),
    priority: tags[0]?.priority ?? dscp >> 3,
    traces: trace > 0,
    header: header.byteOffset,
  });
}
