// Asking for MAC addresses, and telling our own: ARP, and IPv6 neighbor discovery.
import { type Address, parseIpv6, sameAddress } from "../../wire/address.js";
import { type ArpMessage, ArpOperation, emitArp } from "../../wire/arp.js";
import { BROADCAST_MAC, EtherType, emitEthernet, viewOf } from "../../wire/ethernet.js";
import { AdvertisementFlag, discoveryMessage, type IcmpMessage, icmpPacket, parseDiscovery } from "../../wire/icmp.js";
import type { IpPacket } from "../../wire/ip.js";
import { type Attachment, addressOn, ipFrame, type LinkTarget, type Station } from "./station.js";

/** A message with any other hop limit has crossed a router, and is ignored. */
const DISCOVERY_TTL = 255;
const ALL_NODES = parseIpv6("ff02::1") as Uint8Array;
const SOLICITED_NODE = (parseIpv6("ff02::1:ff00:0") as Uint8Array).subarray(0, -3);
const MULTICAST_MAC = 0x3333_0000_0000;

function groupTarget(group: Uint8Array): LinkTarget {
  return { mac: MULTICAST_MAC + viewOf(group.subarray(-4)).getUint32(0) };
}

function sendArp(via: Attachment, { mac, tags }: LinkTarget, message: Omit<ArpMessage, "senderMac">): void {
  const payload = emitArp({ ...message, senderMac: via.mac });
  via.send(emitEthernet({ destination: mac, source: via.mac, tags, etherType: EtherType.arp, payload }));
}

/** Asks who has an address. */
export function solicit(via: Attachment, target: Address): void {
  const source = addressOn(via, target);
  if (source === undefined) return;
  if (typeof target === "number") {
    const request = { operation: ArpOperation.request, sender: source as number, targetMac: 0, target };
    sendArp(via, { mac: BROADCAST_MAC }, request);
    return;
  }
  const destination = Uint8Array.of(...SOLICITED_NODE, ...target.subarray(SOLICITED_NODE.length));
  const message = discoveryMessage("neighborSolicitation", 0, target, via.mac);
  via.send(
    ipFrame(icmpPacket({ source, destination, ttl: DISCOVERY_TTL }, message), via.mac, groupTarget(destination)),
  );
}

const holds = (via: Attachment, target: Address): boolean =>
  via.addresses.some(({ address }) => sameAddress(address, target));

export function receiveArp(via: Attachment, back: LinkTarget, message: ArpMessage): void {
  const { operation, sender, senderMac, target } = message;
  via.learn(sender, senderMac);
  if (operation !== ArpOperation.request || !holds(via, target)) return;
  const reply = { operation: ArpOperation.reply, sender: target, targetMac: senderMac, target: sender };
  sendArp(via, { ...back, mac: senderMac }, reply);
}

/** Takes a neighbor solicitation or advertisement. */
export function receiveDiscovery(
  station: Station,
  via: Attachment,
  back: LinkTarget,
  packet: IpPacket,
  message: IcmpMessage,
): void {
  const { target, mac } = parseDiscovery(message) ?? {};
  if (target === undefined || packet.ttl !== DISCOVERY_TTL) return;
  const asks = message.kind === "neighborSolicitation";
  if (mac !== undefined) via.learn(asks ? packet.source : target, mac);
  if (!asks || !holds(via, target)) return;
  // A node that has no address yet is checking whether ours is free, and hears only the group.
  const probes = (packet.source as Uint8Array).every((byte) => byte === 0);
  const { router, solicited, override } = AdvertisementFlag;
  const flags = (station.route === undefined ? 0 : router) + (probes ? 0 : solicited) + override;
  const envelope = { source: target, destination: probes ? ALL_NODES : packet.source, ttl: DISCOVERY_TTL };
  const reply = icmpPacket(envelope, discoveryMessage("neighborAdvertisement", flags, target, via.mac));
  via.send(ipFrame(reply, via.mac, probes ? { ...back, ...groupTarget(ALL_NODES) } : back));
}
