// The control messages in a capture.
import type { Warn } from "../../errors.js";
import { formatAddress, formatIpv4, formatMac } from "../../wire/address.js";
import { BGP_PORT } from "../../wire/bgp/framing.js";
import { ByteReader } from "../../wire/bytes.js";
import { describeCfm } from "../../wire/cfm.js";
import { IpProtocol, type ParsedIpPacket } from "../../wire/ip.js";
import { describeOspf } from "../../wire/ospf/describe.js";
import { describeRsvp } from "../../wire/rsvp/describe.js";
import { parseTcp } from "../../wire/tcp.js";
import { readCapture } from "../capture/index.js";
import { BgpStreams } from "./bgp-streams.js";
import { Unwrapper } from "./layers.js";
import { type DecodedMessage, type Description, decoded, type Envelope } from "./message.js";

const OSPF_FOR_IPV6 = 3;
const OSPF_TYPES = ["hello", "database-description", "link-state-request", "link-state-update", "link-state-ack"];

/** Of OSPFv3, which we do not speak, only the common header is read. */
function describeAnyOspf(bytes: Uint8Array): Description {
  if (bytes[0] !== OSPF_FOR_IPV6) return describeOspf(bytes);
  const reader = new ByteReader(bytes, "an OSPFv3 header");
  const [version, type, length] = [reader.u8(), OSPF_TYPES[reader.u8() - 1] ?? "unknown", reader.u16()];
  return { type, version, length, routerId: formatIpv4(reader.u32()), area: formatIpv4(reader.u32()) };
}

function envelopeOf(frame: number, protocol: Envelope["protocol"], packet: ParsedIpPacket): Envelope {
  return { frame, protocol, source: formatAddress(packet.source), destination: formatAddress(packet.destination) };
}

/** In the order of their frames. BGP is looked for on port 179 and on `bgpPorts`. */
export async function decodeCapture(path: string, warn: Warn, bgpPorts: number[] = []): Promise<DecodedMessage[]> {
  const messages: DecodedMessage[] = [];
  const streams = new BgpStreams((message) => messages.push(message));
  const ports = new Set([BGP_PORT, ...bgpPorts]);
  const unwrapper = new Unwrapper();
  const takeIp = (frame: number, ip: ParsedIpPacket): void => {
    if (ip.protocol === IpProtocol.ospf) {
      messages.push(decoded(envelopeOf(frame, "ospf", ip), () => describeAnyOspf(ip.payload)));
    } else if (ip.protocol === IpProtocol.rsvp) {
      messages.push(decoded(envelopeOf(frame, "rsvp", ip), () => describeRsvp(ip.payload)));
    } else if (ip.protocol === IpProtocol.tcp) {
      const segment = parseTcp(ip.payload);
      const isBgp = segment !== undefined && (ports.has(segment.sourcePort) || ports.has(segment.destinationPort));
      if (isBgp) streams.add(envelopeOf(frame, "bgp", ip), segment);
    }
  };
  for await (const frames of readCapture(path, warn)) {
    for (const { number, bytes } of frames) {
      const inner = unwrapper.innermost(bytes);
      if (inner === undefined) continue;
      if ("ip" in inner) takeIp(number, inner.ip);
      else {
        const ends = { source: formatMac(inner.source), destination: formatMac(inner.destination) };
        messages.push(decoded({ frame: number, protocol: "cfm", ...ends }, () => describeCfm(inner.cfm)));
      }
    }
  }
  streams.finish();
  return messages.sort((a, b) => a.frame - b.frame);
}
