// Cursors over big-endian fields, for codecs whose messages are sequences of variable-length parts.
import { viewOf } from "./ethernet.js";

/** Bytes that do not form the message they claim to be. */
export class MalformedError extends Error {
  override name = "MalformedError";
}

/** Reads fields in order. Reading past the end throws MalformedError, which names `what`. */
export class ByteReader {
  private at = 0;

  constructor(
    private readonly source: Uint8Array,
    private readonly what: string,
  ) {}

  get remaining(): number {
    return this.source.length - this.at;
  }

  u8(): number {
    return this.source[this.advance(1)];
  }

  u16(): number {
    const at = this.advance(2);
    return (this.source[at] << 8) | this.source[at + 1];
  }

  u32(): number {
    return this.u16() * 0x10000 + this.u16();
  }

  f32(): number {
    return viewOf(this.bytes(4)).getFloat32(0);
  }

  /** A view, not a copy. Without a length, all that is left. */
  bytes(length = this.remaining): Uint8Array {
    const at = this.advance(length);
    return this.source.subarray(at, at + length);
  }

  /** Calls `read` until nothing is left. */
  each<T>(read: () => T): T[] {
    const items: T[] = [];
    while (this.remaining > 0) items.push(read());
    return items;
  }

  private advance(length: number): number {
    if (length < 0 || length > this.remaining) throw new MalformedError(`${this.what} is cut short`);
    this.at += length;
    return this.at - length;
  }
}

/** Appends fields to a buffer that grows. */
export class ByteWriter {
  private buffer = new Uint8Array(64);
  length = 0;

  u8(value: number): this {
    this.reserve(1);
    this.buffer[this.length++] = value;
    return this;
  }

  u16(value: number): this {
    return this.u8(value >>> 8).u8(value);
  }

  u32(value: number): this {
    return this.u16(value >>> 16).u16(value);
  }

  f32(value: number): this {
    const field = new Uint8Array(4);
    viewOf(field).setFloat32(0, value);
    return this.bytes(field);
  }

  bytes(bytes: Uint8Array): this {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  finish(): Uint8Array {
    return this.buffer.slice(0, this.length);
  }

  private reserve(more: number): void {
    if (this.length + more <= this.buffer.length) return;
    const grown = new Uint8Array(2 * (this.length + more));
    grown.set(this.buffer);
    this.buffer = grown;
  }
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export function formatHex(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("hex");
}
