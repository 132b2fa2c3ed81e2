// What every IP station does by itself: it answers ARP, neighbor discovery and ping, and reports packets that it drops.
import {
  type Address,
  formatAddress,
  type Prefix,
  parseAddress,
  parsePrefix,
  prefixContains,
  sameAddress,
} from "../../wire/address.js";
import { parseArp } from "../../wire/arp.js";
import { EtherType, parseEthernet, viewOf } from "../../wire/ethernet.js";
import {
  ICMP_HEADER_BYTES,
  type IcmpKind,
  type IcmpMessage,
  icmpPacket,
  isIcmpError,
  parseIcmp,
} from "../../wire/icmp.js";
import { IPV4_HEADER_BYTES, IPV6_HEADER_BYTES, IpProtocol, type ParsedIpPacket, parseIp } from "../../wire/ip.js";
import { parseLabels } from "../../wire/mpls.js";
import { UDP_HEADER_BYTES } from "../../wire/udp.js";
import { receiveArp, receiveDiscovery } from "./discovery.js";
import { type Attachment, addressOn, ipFrame, type LinkTarget, type Station } from "./station.js";

const TTL = 64;
/** An error quotes as much of the packet as keeps it within 576 or 1,280 bytes. */
const QUOTED_BYTES = {
  v4: 576 - IPV4_HEADER_BYTES - ICMP_HEADER_BYTES,
  v6: 1280 - IPV6_HEADER_BYTES - ICMP_HEADER_BYTES,
};
const TRACEROUTE_PORTS = { first: 33_434, last: 33_689 };
const UDP_DESTINATION_PORT = 2;

const prefixes = (...texts: string[]): Prefix[] => texts.map((text) => parsePrefix(text) as Prefix);
const NOT_ONE_NODE = prefixes("0.0.0.0/8", "127.0.0.0/8", "224.0.0.0/3", "::/127", "ff00::/8");
const [LINK_LOCAL] = prefixes("fe80::/10");

const isOneNode = (address: Address): boolean => !NOT_ONE_NODE.some((prefix) => prefixContains(prefix, address));

/** A frame that holds an IP packet, perhaps under labels. */
export interface Datagram {
  packet: ParsedIpPacket;
  /** The outermost first. */
  labels: number[];
  /** From the IP header to the end of the packet. */
  bytes: Uint8Array;
  /** The way back to the neighbor that sent it. */
  back: LinkTarget;
}

export function datagramIn(frame: Uint8Array): Datagram | undefined {
  const { etherType, payload, source = 0, tags } = parseEthernet(frame) ?? {};
  const isIp = etherType === EtherType.ipv4 || etherType === EtherType.ipv6;
  if (payload === undefined || !(isIp || etherType === EtherType.mpls)) return undefined;
  const { labels, payload: bytes } = isIp ? { labels: [], payload } : parseLabels(payload);
  const packet = parseIp(bytes);
  if (packet === undefined) return undefined;
  const length = packet.payload.byteOffset + packet.payload.length - bytes.byteOffset;
  return { packet, labels, bytes: bytes.subarray(0, length), back: { mac: source, tags } };
}

/** What a router with no IPv6 address reports from, as in an IPv4 core that carries IPv6 (RFC 4798). */
function mapped(own: Address, like: Address): Address | undefined {
  return typeof like === "number" ? undefined : parseAddress(`::ffff:${formatAddress(own)}`);
}

function isTraceroute({ protocol, payload }: ParsedIpPacket): boolean {
  if (protocol !== IpProtocol.udp || payload.length < UDP_HEADER_BYTES) return false;
  const port = viewOf(payload).getUint16(UDP_DESTINATION_PORT);
  return port >= TRACEROUTE_PORTS.first && port <= TRACEROUTE_PORTS.last;
}

export class Responder {
  constructor(private readonly station: Station) {}

  /** Takes a frame that is for the station. */
  receive(via: Attachment, frame: Uint8Array): void {
    const ethernet = parseEthernet(frame);
    const arp = ethernet?.etherType === EtherType.arp ? parseArp(ethernet.payload) : undefined;
    if (arp !== undefined) receiveArp(via, { mac: arp.senderMac, tags: ethernet?.tags }, arp);
    const datagram = datagramIn(frame);
    if (datagram === undefined) return;
    const { packet, back } = datagram;
    const message = parseIcmp(packet);
    if (message?.kind === "neighborSolicitation" || message?.kind === "neighborAdvertisement") {
      receiveDiscovery(this.station, via, back, packet, message);
    } else if (this.station.addresses.some((own) => sameAddress(own, packet.destination))) {
      if (message?.kind === "echoRequest")
        this.answer(via, datagram, packet.destination, { ...message, kind: "echoReply" });
      if (isTraceroute(packet)) this.report(via, datagram, packet.destination, "portUnreachable", 0);
    }
  }

  /** Tells the source of a frame why it was dropped. `mtu` goes with `tooBig`. `route` takes the place of the station's. */
  refuse(via: Attachment, frame: Uint8Array, kind: IcmpKind, mtu = 0, route = this.station.route): void {
    const datagram = datagramIn(frame);
    if (datagram === undefined) return;
    const like = datagram.packet.source;
    const { addresses } = this.station;
    const source =
      addressOn(via, like) ?? addresses.find((own) => typeof own === typeof like) ?? mapped(addresses[0], like);
    if (source !== undefined) this.report(via, datagram, source, kind, mtu, route);
  }

  private report(
    via: Attachment,
    about: Datagram,
    source: Address,
    kind: IcmpKind,
    word: number,
    route = this.station.route,
  ): void {
    const { packet, bytes } = about;
    // RFC 1812, section 4.3.2.7.
    if (isIcmpError(packet) || packet.fragment?.offset || !isOneNode(packet.destination)) return;
    const body = bytes.subarray(0, typeof source === "number" ? QUOTED_BYTES.v4 : QUOTED_BYTES.v6);
    this.answer(via, about, source, { kind, word, body }, route);
  }

  private answer(
    via: Attachment,
    { packet, back }: Datagram,
    source: Address,
    message: IcmpMessage,
    route = this.station.route,
  ): void {
    if (!isOneNode(packet.source)) return;
    const reply = icmpPacket({ source, destination: packet.source, ttl: TTL, tos: packet.tos }, message);
    if (route !== undefined && !prefixContains(LINK_LOCAL, packet.source)) route(reply);
    else via.send(ipFrame(reply, via.mac, back));
  }
}
