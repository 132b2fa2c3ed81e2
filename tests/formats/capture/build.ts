// Builds capture files byte by byte, apart from the product's writer.
import { readCapture } from "../../../src/formats/capture/index.js";

export const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

export function words(...values) {
  return Buffer.from(Uint32Array.from(values).buffer);
}

export function pcap(linkType, packets) {
  const records = packets.flatMap((bytes, index) => [words(index, 5, bytes.length, bytes.length), bytes]);
  return Buffer.concat([words(0xa1b2c3d4, 0x40002, 0, 0, 65535, linkType), ...records]);
}

export function block(type, ...parts) {
  const body = Buffer.concat(parts.flatMap((part) => [part, Buffer.alloc(-part.length & 3)]));
  return Buffer.concat([words(type, body.length + 12), body, words(body.length + 12)]);
}

export const section = block(0x0a0d0d0a, words(0x1a2b3c4d, 1, -1, -1));
export const option = (code, value) => Buffer.concat([words(code | (value.length << 16)), value]);
export const interfaceBlock = (linkType, ...options) => block(1, words(linkType, 0), ...options);

export function packetBlock(id, ticks, bytes, wireLength = bytes.length, ...options) {
  const fields = words(id, Number(ticks >> 32n), Number(ticks & 0xffffffffn), bytes.length, wireLength);
  return block(6, fields, bytes, ...options);
}

export async function readAll(path) {
  const [batches, warnings] = [[], []];
  for await (const batch of readCapture(path, (text) => warnings.push(text))) batches.push(batch);
  return { frames: batches.flat(), warnings };
}
