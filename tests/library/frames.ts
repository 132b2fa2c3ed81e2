import { onTestFinished } from "vitest";
import { Engine } from "../../src/index.js";
import { parseAddress } from "../../src/wire/address.js";
import { EtherType, emitEthernet, parseEthernet } from "../../src/wire/ethernet.js";
import { emitIp, IpProtocol, parseIp } from "../../src/wire/ip.js";
import { emitUdp } from "../../src/wire/udp.js";

/** An engine that closes when the test ends. */
export async function openEngine(scenario, options?) {
  const engine = await Engine.create({ version: 1, ...scenario }, options);
  onTestFinished(() => engine.close());
  return engine;
}

/** Links by name, from "a-b" or ["a-b", settings]. */
export const linked = (...links) =>
  Object.fromEntries(
    links.map((link) => [link].flat()).map(([name, settings]) => [name, { between: name.split("-"), ...settings }]),
  );

export const SENDER_MAC = 0x02_00_00_00_00_aa;

export function frameOf(packet, destination = 0) {
  const etherType = typeof packet.source === "number" ? EtherType.ipv4 : EtherType.ipv6;
  return emitEthernet({ destination, source: SENDER_MAC, etherType, payload: emitIp(packet) });
}

export function udpFrame(from, to, { ttl = 64, port = 5001, bytes = 18, dontFragment } = {}) {
  const [source, destination] = [from, to].map(parseAddress);
  const payload = emitUdp(
    { sourcePort: 9, destinationPort: port, payload: new Uint8Array(bytes) },
    source,
    destination,
  );
  return frameOf({ source, destination, protocol: IpProtocol.udp, ttl, dontFragment, payload });
}

export const packetIn = (frame) => parseIp(parseEthernet(frame).payload);

/** Copies of all that has reached a port, each with its time. */
export function drain(port) {
  const { bytes, offsets, lengths, times } = port.incoming;
  const frames = [];
  for (let count = port.receive(); count > 0; count = port.receive()) {
    for (let n = 0; n < count; n++)
      frames.push({ frame: bytes.slice(offsets[n], offsets[n] + lengths[n]), time: times[n] });
  }
  return frames;
}
