import { CaptureWriter, readCapture } from "../../src/formats/capture/index.js";
import { parseAddress } from "../../src/wire/address.js";
import { EtherType, emitEthernet } from "../../src/wire/ethernet.js";
import { emitIp } from "../../src/wire/ip.js";

export const hex = (text) => new Uint8Array(Buffer.from(text.replace(/\s/g, ""), "hex"));

/** The start of a TCP or UDP header, padded to 20 bytes. */
export const ports = (source, destination) =>
  Uint8Array.of(source >> 8, source, destination >> 8, destination, ...new Uint8Array(16));

export const ethernet = (etherType, payload, more = {}) =>
  emitEthernet({ destination: 0x020000000002, source: 0x020000000001, etherType, payload, ...more });

/** An Ethernet frame with an IP packet: UDP with TTL 64, unless `fields` say otherwise. */
export function ipFrame(destination, { tags, ...fields } = {}) {
  const v6 = destination.includes(":");
  const addresses = { source: parseAddress(v6 ? "2001:db8::1" : "10.1.0.2"), destination: parseAddress(destination) };
  const packet = emitIp({ ...addresses, protocol: 17, ttl: 64, payload: ports(40_000, 5000), ...fields });
  return ethernet(v6 ? EtherType.ipv6 : EtherType.ipv4, packet, { tags });
}

/** Writes frames a microsecond apart, and returns the path. A frame may be `{ bytes, wireLength }`. */
export function writeCapture(path, frames) {
  const writer = new CaptureWriter(path);
  for (const [index, frame] of frames.entries()) {
    const { bytes = frame, wireLength = frame.length } = frame;
    writer.write({ seconds: 0, nanoseconds: 1000 * index, bytes, wireLength });
  }
  writer.commit();
  return path;
}

export async function framesIn(path) {
  const frames = [];
  for await (const batch of readCapture(path, () => {})) frames.push(...batch);
  return frames;
}

export const bytesIn = async (path) => (await framesIn(path)).map(({ bytes }) => Uint8Array.from(bytes));
