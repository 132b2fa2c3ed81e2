import { ByteReader, ByteWriter, MalformedError } from "../bytes.js";
import { internetChecksum } from "../checksum.js";
import { viewOf } from "../ethernet.js";
import { emitObject, parseObject, type RsvpObject } from "./objects.js";

export const MessageType = {
  Path: 1,
  Resv: 2,
  PathErr: 3,
  ResvErr: 4,
  PathTear: 5,
  ResvTear: 6,
  ResvConf: 7,
  ResvTearConf: 10,
  Bundle: 12,
  Ack: 13,
  Srefresh: 15,
  Hello: 20,
  Notify: 21,
} as const;

export interface RsvpMessage {
  type: number;
  /** The IP TTL with which the message was sent. */
  ttl: number;
  objects: RsvpObject[];
  /** The messages inside a Bundle, each as its bytes. */
  bundled?: Uint8Array[];
}

const VERSION = 1;
const HEADER_BYTES = 8;
const Header = { checksum: 2, length: 6 };
const typeNames = new Map<number, string>(Object.entries(MessageType).map(([name, type]) => [type, name]));

export function messageName(type: number): string {
  return typeNames.get(type) ?? `Type${type}`;
}

/** The message at the start of `bytes`, without what follows it. */
function firstMessage(bytes: Uint8Array): Uint8Array {
  const length = bytes.length < HEADER_BYTES ? HEADER_BYTES : viewOf(bytes).getUint16(Header.length);
  if (length < HEADER_BYTES) throw new MalformedError(`an RSVP message has length ${length}`);
  return new ByteReader(bytes, "an RSVP message").bytes(length);
}

/** Throws MalformedError. The checksum is left to `hasGoodChecksum`. */
export function parseRsvp(bytes: Uint8Array): RsvpMessage {
  const reader = new ByteReader(firstMessage(bytes), "an RSVP message");
  const [version, type, _checksum, ttl] = [reader.u8() >> 4, reader.u8(), reader.u16(), reader.u8()];
  if (version !== VERSION) throw new MalformedError(`RSVP version ${version} is not known`);
  const [_reserved, _length] = [reader.u8(), reader.u16()];
  if (type !== MessageType.Bundle) return { type, ttl, objects: reader.each(() => parseObject(reader)) };
  const body = reader.bytes();
  const inner = new ByteReader(body, "an RSVP bundle");
  const bundled = inner.each(() => inner.bytes(firstMessage(body.subarray(-inner.remaining)).length));
  return { type, ttl, objects: [], bundled };
}

/** For bytes that `parseRsvp` accepts. A zero field means that no checksum was sent. */
export function hasGoodChecksum(bytes: Uint8Array): boolean {
  return viewOf(bytes).getUint16(Header.checksum) === 0 || internetChecksum(firstMessage(bytes)) === 0;
}

export function emitRsvp({ type, ttl, objects, bundled = [] }: RsvpMessage): Uint8Array {
  const writer = new ByteWriter();
  writer.u8(VERSION << 4).u8(type);
  writer.u16(0).u8(ttl).u8(0).u16(0);
  for (const object of objects) emitObject(writer, object);
  for (const message of bundled) writer.bytes(message);
  const bytes = writer.finish();
  viewOf(bytes).setUint16(Header.length, bytes.length);
  viewOf(bytes).setUint16(Header.checksum, internetChecksum(bytes) || 0xffff);
  return bytes;
}
