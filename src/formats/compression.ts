// Streaming gzip and bzip2. Each decoder yields what it can, and then throws CutShort or Damaged if it must.
import { finished } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import type { Chunks } from "./chunks.js";

export class CutShort extends Error {}
export class Damaged extends Error {}

const OUTPUT_CHUNK_BYTES = 1 << 18;
/** Deflate expands about a thousand times at most, so this bounds what one step holds. */
const GZIP_STEP_BYTES = 1 << 15;

export async function* gunzip(input: Chunks): AsyncGenerator<Uint8Array> {
  const output: Uint8Array[] = [];
  const stream = createGunzip({ chunkSize: OUTPUT_CHUNK_BYTES }).on("data", (chunk) => output.push(chunk));
  let failure: NodeJS.ErrnoException | undefined;
  let stepDone = (): void => {};
  const ended = finished(stream).catch((error) => {
    failure = error;
    stepDone();
  });
  try {
    while (failure === undefined && !stream.readableEnded) {
      const step = (await input.peek(1)).subarray(0, GZIP_STEP_BYTES);
      if (step.length === 0) break;
      input.skip(step.length);
      await new Promise<void>((resolve) => {
        stepDone = resolve;
        stream.write(step, () => resolve());
      });
      yield* output.splice(0);
    }
    stream.end();
    await ended;
    yield* output;
    if (failure !== undefined) throw failure.code === "Z_BUF_ERROR" ? new CutShort() : new Damaged(failure.message);
  } finally {
    stream.destroy();
  }
}

const BZIP_HEADER = Buffer.from("BZh9");
const BLOCK_MARK = 0x3141_5926_5359;
const END_MARK = 0x1772_4538_5090;
const MARK_BITS = 48;
const CHECKSUM_BITS = 32;
/** More than a block can take: 900,000 symbols of 20 bits, and its tables. */
const MAX_BLOCK_BYTES = 2_400_000;

/** Needs the first ten bytes. */
export function isBzip2(head: Uint8Array): boolean {
  return /^BZh[1-9]/.test(String.fromCharCode(...head.subarray(0, 4))) && isMark(head, 8 * BZIP_HEADER.length);
}

function markAt(bytes: Uint8Array, bit: number): number {
  let mark = 0;
  for (let at = bit; at < bit + MARK_BITS; at++) mark = 2 * mark + ((bytes[at >> 3] >> (7 - (at & 7))) & 1);
  return mark;
}

function isMark(bytes: Uint8Array, bit: number): boolean {
  const mark = markAt(bytes, bit);
  return mark === BLOCK_MARK || mark === END_MARK;
}

/** Reads one stream after another, as parallel compressors write them. Each block's own checksum is verified. */
export async function* bunzip2(input: Chunks): AsyncGenerator<Uint8Array> {
  for (let head = await input.peek(16); head.length > 0 && head[0] !== 0; head = await input.peek(16)) {
    if (!isBzip2(head)) throw head.length < 16 ? new CutShort() : new Damaged("other data follows its end");
    let window = await input.peek(MAX_BLOCK_BYTES);
    let bit = 8 * BZIP_HEADER.length;
    while (markAt(window, bit) === BLOCK_MARK) {
      const { output, bytesRead } = await decodeBlock(window, bit);
      input.skip(bytesRead - 1);
      yield* output;
      window = await input.peek(MAX_BLOCK_BYTES);
      // Blocks are not aligned: the next mark starts in the last byte read, or right after it.
      bit = [1, 2, 3, 4, 5, 6, 7, 8].find((start) => isMark(window, start)) ?? 8;
    }
    const end = Math.ceil((bit + MARK_BITS + CHECKSUM_BITS) / 8);
    if (end > window.length) throw new CutShort();
    if (markAt(window, bit) !== END_MARK) throw new Damaged("a block mark is missing");
    input.skip(end);
  }
}

async function decodeBlock(window: Uint8Array, bit: number): Promise<{ output: Uint8Array[]; bytesRead: number }> {
  const { default: Bunzip } = await import("seek-bzip");
  const output: Uint8Array[] = [];
  let chunk = new Uint8Array(OUTPUT_CHUNK_BYTES);
  let filled = 0;
  let bytesRead = 0;
  const source = {
    read: (into: Uint8Array): number => BZIP_HEADER.copy(into),
    seek(byte: number): void {
      bytesRead = byte;
    },
    readByte(): number {
      if (bytesRead >= window.length) throw new CutShort();
      return window[bytesRead++];
    },
  };
  const writeByte = (byte: number): void => {
    if (filled === chunk.length) {
      output.push(chunk);
      chunk = new Uint8Array(OUTPUT_CHUNK_BYTES);
      filled = 0;
    }
    chunk[filled++] = byte;
  };
  try {
    Bunzip.decodeBlock(source, bit, { writeByte });
  } catch (error) {
    throw error instanceof CutShort ? error : new Damaged((error as Error).message.toLowerCase());
  }
  return { output: [...output, chunk.subarray(0, filled)], bytesRead };
}
