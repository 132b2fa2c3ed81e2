export const ETHERNET_HEADER_BYTES = 14;
export const FCS_BYTES = 4;
/** The preamble and the gap between frames. */
export const WIRE_OVERHEAD_BYTES = 20;
export const BROADCAST_MAC = 0xffff_ffff_ffff;

export const EtherType = {
  ipv4: 0x0800,
  arp: 0x0806,
  vlan: 0x8100,
  ipv6: 0x86dd,
  mpls: 0x8847,
  serviceVlan: 0x88a8,
  backboneService: 0x88e7,
  cfm: 0x8902,
  legacyQinQ: 0x9100,
} as const;

export interface VlanTag {
  tpid: number;
  priority: number;
  vid: number;
}

export interface EthernetFrame {
  destination: number;
  source: number;
  /** Outermost first. */
  tags?: VlanTag[];
  etherType: number;
  payload: Uint8Array;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function getMac(view: DataView, at: number): number {
  return view.getUint16(at) * 2 ** 32 + view.getUint32(at + 2);
}

export function setMac(view: DataView, at: number, mac: number): void {
  view.setUint16(at, Math.floor(mac / 2 ** 32));
  view.setUint32(at + 2, mac % 2 ** 32);
}

/** Undefined when the bytes end inside the header. The payload is a view, not a copy. */
export function parseEthernet(bytes: Uint8Array): Required<EthernetFrame> | undefined {
  const view = viewOf(bytes);
  const tags: VlanTag[] = [];
  for (let at = 12; at + 2 <= bytes.length; at += 4) {
    const type = view.getUint16(at);
    if (type !== EtherType.vlan && type !== EtherType.serviceVlan && type !== EtherType.legacyQinQ) {
      return {
        destination: getMac(view, 0),
        source: getMac(view, 6),
        tags,
        etherType: type,
        payload: bytes.subarray(at + 2),
      };
    }
    if (at + 4 > bytes.length) break;
    const control = view.getUint16(at + 2);
    tags.push({ tpid: type, priority: control >> 13, vid: control & 0xfff });
  }
  return undefined;
}

/** The frame without padding or FCS. */
export function emitEthernet({ destination, source, tags = [], etherType, payload }: EthernetFrame): Uint8Array {
  const headerBytes = ETHERNET_HEADER_BYTES + 4 * tags.length;
  const bytes = new Uint8Array(headerBytes + payload.length);
  const view = viewOf(bytes);
  setMac(view, 0, destination);
  setMac(view, 6, source);
  for (const [index, tag] of tags.entries()) {
    view.setUint16(12 + 4 * index, tag.tpid);
    view.setUint16(14 + 4 * index, (tag.priority << 13) | tag.vid);
  }
  view.setUint16(headerBytes - 2, etherType);
  bytes.set(payload, headerBytes);
  return bytes;
}
