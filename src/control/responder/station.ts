// What the responder needs of a host or a router.
import type { Address, Prefix } from "../../wire/address.js";
import { EtherType, emitEthernet, type VlanTag } from "../../wire/ethernet.js";
import { emitIp, type IpPacket } from "../../wire/ip.js";
import { emitLabels } from "../../wire/mpls.js";

/** One of a station's interfaces. */
export interface Attachment {
  readonly mac: number;
  readonly addresses: readonly Prefix[];
  send(frame: Uint8Array): void;
  /** A neighbor has told its MAC address. */
  learn(address: Address, mac: number): void;
}

export interface Station {
  /** Of all its interfaces, and its router ID. */
  readonly addresses: readonly Address[];
  /** Sends by a router's tables. A host has none, and answers toward the sender's MAC address. */
  route?(packet: IpPacket): void;
}

/** Where a frame goes on a link. */
export interface LinkTarget {
  mac: number;
  tags?: VlanTag[];
  labels?: readonly number[];
}

export function ipFrame(packet: IpPacket, source = 0, { mac, tags, labels = [] }: LinkTarget = { mac: 0 }): Uint8Array {
  if (labels.length > 0) {
    const payload = emitLabels(labels, packet.ttl, emitIp(packet));
    return emitEthernet({ destination: mac, source, tags, etherType: EtherType.mpls, payload });
  }
  const etherType = typeof packet.source === "number" ? EtherType.ipv4 : EtherType.ipv6;
  return emitEthernet({ destination: mac, source, tags, etherType, payload: emitIp(packet) });
}

/** The attachment's address of the same IP version as `like`. */
export function addressOn({ addresses }: Attachment, like: Address): Address | undefined {
  return addresses.find(({ address }) => typeof address === typeof like)?.address;
}
