// Ethernet, IP and UDP frames as plain objects. For speed, build one and then change its bytes in a batch.
import { z } from "zod";
import { address, integer, mac, strict, vid } from "../document/fields.js";
import { InputError } from "../errors.js";
import { formatAddress, formatMac } from "../wire/address.js";
import { BROADCAST_MAC, EtherType, emitEthernet, parseEthernet, viewOf } from "../wire/ethernet.js";
import { emitIp, IpProtocol, parseIp } from "../wire/ip.js";
import { emitUdp, UDP_HEADER_BYTES } from "../wire/udp.js";
import { checked, refuse } from "./arguments.js";

/** A frame has the layers whose fields are there. */
export interface FrameFields {
  destinationMac?: string;
  sourceMac?: string;
  /** The outermost tag's. */
  vlan?: number;
  etherType?: number;
  /** IPv4 or IPv6. */
  source?: string;
  destination?: string;
  protocol?: number;
  ttl?: number;
  dscp?: number;
  sourcePort?: number;
  destinationPort?: number;
  /** What follows the last of those layers. For TCP, that is its header too. */
  payload?: Uint8Array;
}

/** Locally administered. */
const DEFAULT_SOURCE_MAC = 0x02_00_00_00_00_01;
const MOST_PAYLOAD_BYTES = 65_000;

const word = integer(0, 0xffff).optional();
const fields = strict({
  destinationMac: mac.optional(),
  sourceMac: mac.optional(),
  vlan: vid.optional(),
  etherType: word,
  source: address.optional(),
  destination: address.optional(),
  protocol: integer(0, 255).optional(),
  ttl: integer(0, 255).optional(),
  dscp: integer(0, 63).optional(),
  sourcePort: word,
  destinationPort: word,
  payload: z
    .custom<Uint8Array>(
      (bytes) => bytes instanceof Uint8Array && bytes.length <= MOST_PAYLOAD_BYTES,
      `must be a Uint8Array of up to ${MOST_PAYLOAD_BYTES} bytes`,
    )
    .optional(),
});

const fault = (text: string): InputError => new InputError(`buildFrame: ${text}`);

function buildIp(given: z.output<typeof fields>, inner: Uint8Array): { etherType: number; payload: Uint8Array } {
  const { source, destination, sourcePort, destinationPort, protocol = IpProtocol.udp, ttl = 64, dscp = 0 } = given;
  if (source === undefined || destination === undefined || typeof source !== typeof destination)
    throw fault("an IP packet needs a source and a destination of one IP version");
  const hasPorts = sourcePort !== undefined || destinationPort !== undefined;
  if (!hasPorts && given.protocol === undefined) throw fault("give the ports of a UDP datagram, or a protocol");
  if (hasPorts && protocol !== IpProtocol.udp && protocol !== IpProtocol.tcp)
    throw fault(`protocol ${protocol} has no ports; take them out`);
  const isUdp = hasPorts && protocol === IpProtocol.udp;
  if (
    hasPorts &&
    !isUdp &&
    (inner.length < 4 || viewOf(inner).getUint32(0) !== (sourcePort ?? 0) * 2 ** 16 + (destinationPort ?? 0))
  )
    throw fault("a TCP header is part of the payload; write the ports there");
  const datagram = { sourcePort: sourcePort ?? 0, destinationPort: destinationPort ?? 0, payload: inner };
  const payload = emitIp({
    source,
    destination,
    protocol,
    ttl,
    tos: dscp << 2,
    payload: isUdp ? emitUdp(datagram, source, destination) : inner,
  });
  return { etherType: typeof source === "number" ? EtherType.ipv4 : EtherType.ipv6, payload };
}

/** A frame with its lengths and checksums, and without padding or FCS. With ports, it is UDP. */
export function buildFrame(frame: FrameFields): Uint8Array {
  const given = checked("buildFrame", fields, frame);
  const {
    destinationMac = BROADCAST_MAC,
    sourceMac = DEFAULT_SOURCE_MAC,
    vlan,
    etherType,
    payload = new Uint8Array(),
    ...ip
  } = given;
  const body = Object.values(ip).some((value) => value !== undefined)
    ? buildIp(given, payload)
    : { etherType, payload };
  if (body.etherType === undefined) throw fault("give a source and a destination, or an etherType");
  if ((etherType ?? body.etherType) !== body.etherType)
    throw fault("the etherType is not that of the addresses; take it out");
  const tags = vlan === undefined ? [] : [{ tpid: EtherType.vlan, priority: 0, vid: vlan }];
  return emitEthernet({
    destination: destinationMac,
    source: sourceMac,
    tags,
    etherType: body.etherType,
    payload: body.payload,
  });
}

/** The layers that the bytes hold whole. `payload` is a view of them, without padding. Checksums are not checked. */
export function parseFrame(bytes: Uint8Array): FrameFields {
  const ethernet = bytes instanceof Uint8Array ? parseEthernet(bytes) : undefined;
  if (ethernet === undefined) refuse("parseFrame", bytes, "a Uint8Array that holds an Ethernet header");
  const { tags, etherType } = ethernet;
  const link = {
    destinationMac: formatMac(ethernet.destination),
    sourceMac: formatMac(ethernet.source),
    ...(tags.length > 0 && { vlan: tags[0].vid }),
    etherType,
  };
  const packet = etherType === EtherType.ipv4 || etherType === EtherType.ipv6 ? parseIp(ethernet.payload) : undefined;
  if (packet === undefined) return { ...link, payload: ethernet.payload };
  const { protocol, ttl, tos = 0, payload, fragment } = packet;
  const ip = {
    ...link,
    source: formatAddress(packet.source),
    destination: formatAddress(packet.destination),
    protocol,
    ttl,
    dscp: tos >> 2,
  };
  const hasPorts = (protocol === IpProtocol.udp || protocol === IpProtocol.tcp) && !fragment?.offset;
  if (!hasPorts || payload.length < UDP_HEADER_BYTES) return { ...ip, payload };
  const ports = { sourcePort: viewOf(payload).getUint16(0), destinationPort: viewOf(payload).getUint16(2) };
  return { ...ip, ...ports, payload: protocol === IpProtocol.udp ? payload.subarray(UDP_HEADER_BYTES) : payload };
}
