// The frames that a source stamps out: real headers, and a payload of zeros.
import type { Address } from "../wire/address.js";
import { internetChecksum } from "../wire/checksum.js";
import { ETHERNET_HEADER_BYTES, EtherType, emitEthernet, FCS_BYTES, type VlanTag, viewOf } from "../wire/ethernet.js";
import { emitIp, IPV4_HEADER_BYTES, IPV6_HEADER_BYTES, IpProtocol, transportChecksum } from "../wire/ip.js";
import { emitLabels } from "../wire/mpls.js";
import { emitTcp, TCP_HEADER_BYTES, TcpFlag } from "../wire/tcp.js";
import { emitUdp, UDP_HEADER_BYTES } from "../wire/udp.js";
import { BACKBONE_BYTES } from "./layout/bridge.js";
import { LONG_HEADER_BYTES } from "./layout/core.js";

export const MIN_FRAME_BYTES = 64;
/** 64, 594 and 1518 bytes, 7:4:1. */
export const IMIX: readonly number[] = [64, 64, 64, 64, 64, 64, 64, 594, 594, 594, 594, 1518];

const ECHO_BYTES = 8;
const ECHO_REQUEST = { v4: 8, v6: 128 };
const FIRST_DYNAMIC_PORT = 49_152;
const DISCARD_PORT = 9;

/** By protocol: its header's size, and where a checksum that covers the addresses lies in it, for IPv6 if that differs. */
const TRANSPORTS: Record<number, { bytes: number; checksumAt?: number; checksumAt6?: number }> = {
  [IpProtocol.udp]: { bytes: UDP_HEADER_BYTES, checksumAt6: 6 },
  [IpProtocol.tcp]: { bytes: TCP_HEADER_BYTES, checksumAt: 16 },
  [IpProtocol.icmp]: { bytes: ECHO_BYTES },
  [IpProtocol.icmpv6]: { bytes: ECHO_BYTES, checksumAt: 2 },
};

export interface HeaderSpec {
  sourceMac: number;
  destinationMac: number;
  /** At most two. */
  tags?: VlanTag[];
  /** Gives the IP version. */
  source: Address;
  /** Left out when the source draws its destinations from a list. */
  destination?: Address;
  /** UDP unless given. */
  protocol?: number;
  sourcePort?: number;
  port?: number;
  dscp?: number;
  ttl?: number;
  dontFragment?: boolean;
  /** An MPLS label to put before the IP header. */
  label?: number;
  /** A PBB header to put before the whole frame. */
  backbone?: { destination: number; source: number; vid: number; isid: number };
}

/** Where the fields that a source may vary lie in the frame. A checksum at 0 does not cover them. */
export interface HeaderLayout {
  bytes: number;
  labelAt: number;
  destinationAt: number;
  sourceAt: number;
  sourcePortAt: number;
  ipChecksumAt: number;
  transportChecksumAt: number;
}

export function headerLayout(header: HeaderSpec): HeaderLayout {
  const { source, tags = [], label, backbone, protocol = IpProtocol.udp } = header;
  const v4 = typeof source === "number";
  const labelAt = (backbone === undefined ? 0 : BACKBONE_BYTES) + ETHERNET_HEADER_BYTES + 4 * tags.length;
  const ip = labelAt + (label === undefined ? 0 : 4);
  const transport = ip + (v4 ? IPV4_HEADER_BYTES : IPV6_HEADER_BYTES);
  const addressBytes = v4 ? 4 : 16;
  const { bytes, checksumAt, checksumAt6 = checksumAt } = TRANSPORTS[protocol] ?? { bytes: 0 };
  const summedAt = v4 ? checksumAt : checksumAt6;
  return {
    bytes: transport + bytes,
    labelAt,
    destinationAt: transport - addressBytes,
    sourceAt: transport - addressBytes - 2,
    sourcePortAt: transport,
    ipChecksumAt: v4 ? ip + 10 : 0,
    transportChecksumAt: summedAt === undefined ? 0 : transport + summedAt,
  };
}

/** The shortest frame that holds the headers, with its FCS. */
export function shortestFrame(header: HeaderSpec): number {
  return Math.max(MIN_FRAME_BYTES, headerLayout(header).bytes + FCS_BYTES);
}

/** Both are 0 for a protocol without ports. */
export function portsOf(header: HeaderSpec): { sourcePort: number; destinationPort: number } {
  const { protocol = IpProtocol.udp, sourcePort = FIRST_DYNAMIC_PORT, port = DISCARD_PORT } = header;
  const hasPorts = protocol === IpProtocol.udp || protocol === IpProtocol.tcp;
  return hasPorts ? { sourcePort, destinationPort: port } : { sourcePort: 0, destinationPort: 0 };
}

function transportOf(header: HeaderSpec, destination: Address, zeros: number): Uint8Array {
  const { source, protocol = IpProtocol.udp } = header;
  const { sourcePort, destinationPort } = portsOf(header);
  const payload = new Uint8Array(zeros);
  if (protocol === IpProtocol.udp) return emitUdp({ sourcePort, destinationPort, payload }, source, destination);
  if (protocol === IpProtocol.tcp) {
    const segment = { sourcePort, destinationPort, sequence: 1, acknowledgment: 1, flags: TcpFlag.ack, window: 0xffff };
    return emitTcp({ ...segment, payload }, source, destination);
  }
  if (protocol !== IpProtocol.icmp && protocol !== IpProtocol.icmpv6) return payload;
  const echo = new Uint8Array(ECHO_BYTES + zeros);
  const v4 = protocol === IpProtocol.icmp;
  echo[0] = v4 ? ECHO_REQUEST.v4 : ECHO_REQUEST.v6;
  viewOf(echo).setUint16(
    2,
    v4 ? internetChecksum(echo) : transportChecksum({ source, destination, protocol, payload: echo }),
  );
  return echo;
}

/** The whole frame, without the FCS that `frameBytes` includes. */
export function buildFrame(header: HeaderSpec, frameBytes: number): Uint8Array {
  const { source, protocol = IpProtocol.udp, ttl = 64, dscp = 0, label, dontFragment } = header;
  const v4 = typeof source === "number";
  const destination = header.destination ?? (v4 ? 0 : new Uint8Array(16));
  const transport = transportOf(header, destination, frameBytes - FCS_BYTES - headerLayout(header).bytes);
  let payload = emitIp({ source, destination, protocol, ttl, tos: dscp << 2, dontFragment, payload: transport });
  let etherType: number = v4 ? EtherType.ipv4 : EtherType.ipv6;
  if (label !== undefined) {
    payload = emitLabels([label], ttl, payload);
    etherType = EtherType.mpls;
  }
  const frame = emitEthernet({
    destination: header.destinationMac,
    source: header.sourceMac,
    tags: header.tags,
    etherType,
    payload,
  });
  if (header.backbone === undefined) return frame;
  const { vid, isid, ...addresses } = header.backbone;
  const tags = [{ tpid: EtherType.serviceVlan, priority: 0, vid }];
  return emitEthernet({ ...addresses, tags, etherType: EtherType.backboneService, payload: withWord(isid, frame) });
}

/** What sources need of a header. */
export interface Stencil {
  layout: HeaderLayout;
  /** See `shortestFrame`. */
  shortest: number;
  /** As much of a frame of this size as a packet's buffer holds. */
  headOf(frameBytes: number): Uint8Array;
}

const stencils = new WeakMap<HeaderSpec, Stencil>();

/** It is made once for each object, which must not change afterward. */
export function stencilOf(header: HeaderSpec): Stencil {
  const known = stencils.get(header);
  if (known !== undefined) return known;
  const heads = new Map<number, Uint8Array>();
  const headOf = (frameBytes: number): Uint8Array => {
    const head = heads.get(frameBytes) ?? buildFrame(header, frameBytes).slice(0, LONG_HEADER_BYTES);
    heads.set(frameBytes, head);
    return head;
  };
  const stencil = { layout: headerLayout(header), shortest: shortestFrame(header), headOf };
  stencils.set(header, stencil);
  return stencil;
}

function withWord(word: number, rest: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(4 + rest.length);
  viewOf(bytes).setUint32(0, word);
  bytes.set(rest, 4);
  return bytes;
}
