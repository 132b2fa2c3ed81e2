// The message header, and the cutting of a byte stream into messages.
import { ByteWriter, concatBytes } from "../bytes.js";
import { BgpError } from "./notification.js";

export const BGP_PORT = 179;
const MARKER = new Uint8Array(16).fill(0xff);
const Field = { length: 16, type: 18 } as const;
export const HEADER_BYTES = 19;
export const MAX_MESSAGE_BYTES = 4096;

export interface Framed {
  code: number;
  body: Uint8Array;
}

export function frame({ code, body }: Framed): Uint8Array {
  const header = new ByteWriter().bytes(MARKER).u16(HEADER_BYTES + body.length);
  return header.u8(code).bytes(body).finish();
}

export function badLength(length: number): BgpError {
  return new BgpError("bad-message-length", `a message is ${length} bytes long`, new ByteWriter().u16(length).finish());
}

/** Collects a stream's bytes, however they are cut, and gives out whole messages. */
export class Framer {
  private pending: Uint8Array = new Uint8Array();

  constructor(private readonly maxBytes = MAX_MESSAGE_BYTES) {}

  push(bytes: Uint8Array): void {
    this.pending = concatBytes([this.pending, bytes]);
  }

  /** Undefined until a message is whole. Throws BgpError on a bad header. */
  next(): Framed | undefined {
    const { pending } = this;
    if (pending.length < HEADER_BYTES) return undefined;
    if (!this.markerAt(0)) throw new BgpError("not-synchronized", "a message does not start with the marker");
    const length = (pending[Field.length] << 8) | pending[Field.length + 1];
    if (length < HEADER_BYTES || length > this.maxBytes) throw badLength(length);
    if (pending.length < length) return undefined;
    this.pending = pending.subarray(length);
    return { code: pending[Field.type], body: pending.subarray(HEADER_BYTES, length) };
  }

  /** After a bad header, skips to the next marker. For an observer that joins late; a speaker must reset. */
  resynchronize(): void {
    let at = 1;
    while (at < this.pending.length && !(this.markerAt(at) && this.pending[at + MARKER.length] !== 0xff)) at++;
    this.pending = this.pending.subarray(at);
  }

  /** Whether as much of a marker as has arrived starts at `at`. */
  private markerAt(at: number): boolean {
    return this.pending.subarray(at, at + MARKER.length).every((byte) => byte === 0xff);
  }
}
