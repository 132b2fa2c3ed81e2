// TCP segments (RFC 9293).
import type { Address } from "./address.js";
import { ByteReader, ByteWriter } from "./bytes.js";
import { viewOf } from "./ethernet.js";
import { IpProtocol, transportChecksum } from "./ip.js";

export const TcpFlag = { fin: 0x01, syn: 0x02, rst: 0x04, psh: 0x08, ack: 0x10 } as const;
const Option = { end: 0, padding: 1, mss: 2 } as const;
const MSS_OPTION_BYTES = 4;
const CHECKSUM_FIELD = 16;
export const TCP_HEADER_BYTES = 20;

export interface TcpSegment {
  sourcePort: number;
  destinationPort: number;
  sequence: number;
  acknowledgment: number;
  flags: number;
  window: number;
  /** The maximum segment size option. */
  mss?: number;
  payload: Uint8Array;
}

/** Undefined when the header is not whole. The payload is a view, and the checksum is not checked. */
export function parseTcp(bytes: Uint8Array): TcpSegment | undefined {
  if (bytes.length < TCP_HEADER_BYTES) return undefined;
  const reader = new ByteReader(bytes, "a TCP header");
  const [sourcePort, destinationPort, sequence, acknowledgment] = [
    reader.u16(),
    reader.u16(),
    reader.u32(),
    reader.u32(),
  ];
  const [headerBytes, flags, window] = [4 * (reader.u8() >> 4), reader.u8(), reader.u16()];
  if (headerBytes < TCP_HEADER_BYTES || headerBytes > bytes.length) return undefined;
  const mss = findMss(bytes.subarray(TCP_HEADER_BYTES, headerBytes));
  return {
    sourcePort,
    destinationPort,
    sequence,
    acknowledgment,
    flags,
    window,
    mss,
    payload: bytes.subarray(headerBytes),
  };
}

function findMss(options: Uint8Array): number | undefined {
  for (let at = 0; at + MSS_OPTION_BYTES <= options.length && options[at] !== Option.end; ) {
    if (options[at] === Option.mss) return viewOf(options).getUint16(at + 2);
    at += options[at] === Option.padding ? 1 : Math.max(2, options[at + 1]);
  }
  return undefined;
}

/** The segment with its checksum, which covers the two addresses. */
export function emitTcp(segment: TcpSegment, source: Address, destination: Address): Uint8Array {
  const { mss } = segment;
  const headerBytes = TCP_HEADER_BYTES + (mss === undefined ? 0 : MSS_OPTION_BYTES);
  const writer = new ByteWriter().u16(segment.sourcePort).u16(segment.destinationPort);
  writer.u32(segment.sequence).u32(segment.acknowledgment);
  writer
    .u8((headerBytes / 4) << 4)
    .u8(segment.flags)
    .u16(segment.window);
  writer.u32(0); // the checksum and the urgent pointer
  if (mss !== undefined) writer.u8(Option.mss).u8(MSS_OPTION_BYTES).u16(mss);
  const payload = writer.bytes(segment.payload).finish();
  const checksum = transportChecksum({ source, destination, protocol: IpProtocol.tcp, payload });
  viewOf(payload).setUint16(CHECKSUM_FIELD, checksum);
  return payload;
}

/** How far sequence number `a` lies ahead of `b`; negative if behind. */
export function sequenceDistance(a: number, b: number): number {
  return (a - b) | 0;
}

export interface Piece {
  sequence: number;
  payload: Uint8Array;
}

/** Puts one direction of a connection back in order. */
export class TcpReassembly<T extends Piece = Piece> {
  /** Pieces that wait for a gap to fill, in order of sequence number. */
  private readonly early: T[] = [];
  heldBytes = 0;

  /** `expected` is the sequence number of the next byte to deliver. */
  constructor(public expected: number) {}

  /** Keeps a piece, and returns those that are now in order, less any bytes that came before. */
  add(piece: T): T[] {
    const { sequence, payload } = piece;
    if (payload.length === 0) return [];
    const place = this.early.findLastIndex((held) => sequenceDistance(held.sequence, sequence) <= 0) + 1;
    const before = this.early[place - 1];
    if (before?.sequence === sequence && before.payload.length >= payload.length) return [];
    this.early.splice(place, 0, piece);
    this.heldBytes += payload.length;
    return this.drain();
  }

  /** Gives up on the first gap, and returns what follows it. */
  skipGap(): T[] {
    this.expected = this.early[0]?.sequence ?? this.expected;
    return this.drain();
  }

  private drain(): T[] {
    const ready: T[] = [];
    while (this.early.length > 0 && sequenceDistance(this.early[0].sequence, this.expected) <= 0) {
      const [piece] = this.early.splice(0, 1);
      this.heldBytes -= piece.payload.length;
      const payload = piece.payload.subarray(sequenceDistance(this.expected, piece.sequence));
      if (payload.length > 0) ready.push({ ...piece, sequence: this.expected, payload });
      this.expected = (this.expected + payload.length) >>> 0;
    }
    return ready;
  }
}
