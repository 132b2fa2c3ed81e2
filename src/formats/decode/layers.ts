// Takes the tags, labels and tunnels off a frame.
import { ByteReader, MalformedError } from "../../wire/bytes.js";
import { EtherType, parseEthernet } from "../../wire/ethernet.js";
import { Fragments } from "../../wire/fragments.js";
import { IpProtocol, type ParsedIpPacket, parseIp } from "../../wire/ip.js";

const Tunnel = { ipv4: 4, ipv6: 41, gre: 47 } as const;
const BRIDGED_ETHERNET = 0x6558;
const I_TAG_BYTES = 4;
const BOTTOM_OF_STACK = 0x100;
const CONTROL_WORD_BYTES = 4;
/** The checksum, key and sequence number: each of these flags adds a word to a GRE header. */
const GRE_OPTIONS = [0x8000, 0x2000, 0x1000];
const VXLAN = { port: 4789, bytesFromUdp: 16 };
const MAX_LAYERS = 16;

interface Layer {
  etherType: number;
  payload: Uint8Array;
}

export type Innermost = { ip: ParsedIpPacket } | { cfm: Uint8Array; source: number; destination: number };

const bridged = (payload: Uint8Array): Layer => ({ etherType: BRIDGED_ETHERNET, payload });

/** MPLS does not name its payload: the first four bits tell IP from a pseudowire's control word. */
function underLabels(bytes: Uint8Array): Layer {
  const reader = new ByteReader(bytes, "a label stack");
  while (!(reader.u32() & BOTTOM_OF_STACK));
  const payload = reader.bytes();
  const version = payload[0] >> 4;
  if (version === 4 || version === 6) return { etherType: EtherType.ipv4, payload };
  return bridged(payload.subarray(version === 0 ? CONTROL_WORD_BYTES : 0));
}

function inTunnel({ protocol, payload }: ParsedIpPacket): Layer | undefined {
  if (protocol === Tunnel.ipv4 || protocol === Tunnel.ipv6) return { etherType: EtherType.ipv4, payload };
  if (protocol !== Tunnel.gre && protocol !== IpProtocol.udp) return undefined;
  const reader = new ByteReader(payload, "a tunnel header");
  if (protocol === IpProtocol.udp) {
    return (reader.u32() & 0xffff) === VXLAN.port ? bridged(payload.subarray(VXLAN.bytesFromUdp)) : undefined;
  }
  const [flags, etherType] = [reader.u16(), reader.u16()];
  for (const option of GRE_OPTIONS) if (flags & option) reader.u32();
  return { etherType, payload: reader.bytes() };
}

/** Holds the fragments of IP packets until they are whole. */
export class Unwrapper {
  private readonly fragments = new Fragments();

  /** Undefined for a frame that holds neither CFM nor (the last part of) an IP packet. */
  innermost(frame: Uint8Array): Innermost | undefined {
    try {
      return this.unwrap(bridged(frame), MAX_LAYERS);
    } catch (error) {
      if (error instanceof MalformedError) return undefined;
      throw error;
    }
  }

  private unwrap({ etherType, payload }: Layer, layersLeft: number): Innermost | undefined {
    const inward = (layer: Layer): Innermost | undefined =>
      layersLeft > 0 ? this.unwrap(layer, layersLeft - 1) : undefined;
    switch (etherType) {
      case BRIDGED_ETHERNET: {
        const frame = parseEthernet(payload);
        if (frame?.etherType !== EtherType.cfm) return frame && inward(frame);
        return { cfm: frame.payload, source: frame.source, destination: frame.destination };
      }
      case EtherType.backboneService:
        return inward(bridged(payload.subarray(I_TAG_BYTES)));
      case EtherType.mpls:
        return inward(underLabels(payload));
      case EtherType.ipv4:
      case EtherType.ipv6: {
        const packet = parseIp(payload);
        const ip = packet && this.fragments.complete(packet);
        const inner = ip && inTunnel(ip);
        return inner ? inward(inner) : ip && { ip };
      }
      default:
        return undefined;
    }
  }
}
