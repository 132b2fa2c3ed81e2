// The one way in for users' files: streamed, decompressed by content, and decoded.
import { createReadStream } from "node:fs";
import { stripVTControlCharacters } from "node:util";
import { InputError, LimitError, type Warn } from "../errors.js";
import { Chunks } from "./chunks.js";
import { bunzip2, CutShort, Damaged, gunzip, isBzip2 } from "./compression.js";
import { fileError } from "./file-error.js";
import { noteInput, STANDARD_INPUT } from "./ledger.js";
import { ENCODING_MARK_BYTES, textDecoder } from "./text.js";

const MEBIBYTE = 2 ** 20;
const READ_BYTES = MEBIBYTE / 4;
const MAGIC_BYTES = 16;
const NEWLINE = 10;
const ESCAPE = "\x1b";
const MAX_LINE_CHARACTERS = MEBIBYTE;
const MAX_TEXT_CHARACTERS = 64 * MEBIBYTE;
/** A compressed file may expand MAX_EXPANSION times, or to FREE_EXPANSION_BYTES if that is more. */
const MAX_EXPANSION = 200;
const FREE_EXPANSION_BYTES = 16 * MEBIBYTE;
const UNSUPPORTED_MAGIC = { xz: "fd377a585a00", zstd: "28b52ffd", lz4: "04224d18", zip: "504b0304" };

/** The bytes of a file. Iterate once; `peek` first to tell formats apart, which works on pipes too. */
export interface Input extends Chunks {
  readonly path: string;
  /** Whether a compressed stream ended early. It is known at the end, and has been warned of. */
  cutShort: boolean;
}

async function* readFileChunks(path: string): AsyncGenerator<Uint8Array> {
  const standard = path === "-" || path === "/dev/stdin";
  noteInput(standard ? STANDARD_INPUT : path);
  try {
    yield* standard ? process.stdin : createReadStream(path, { highWaterMark: READ_BYTES });
  } catch (error) {
    throw fileError(error, "read", path);
  }
}

async function decompress(file: Chunks, path: string): Promise<AsyncIterable<Uint8Array>> {
  // A terminal or a pipe may send one short line and then wait for the answer, so a whole line is enough.
  const first = await file.peek(1);
  const head = first.at(-1) === NEWLINE ? first : await file.peek(MAGIC_BYTES);
  const magic = Buffer.from(head.subarray(0, 6)).toString("hex");
  if (magic.startsWith("1f8b08")) return gunzip(file);
  if (isBzip2(head)) return bunzip2(file);
  const format = Object.entries(UNSUPPORTED_MAGIC).find(([, start]) => magic.startsWith(start))?.[0];
  if (format === undefined) return file;
  throw new InputError(`${path} is packed with ${format}; unpack it first, or use gzip or bzip2`);
}

async function* readContent(
  path: string,
  onCutShort: () => void,
  pause?: () => Promise<void>,
): AsyncGenerator<Uint8Array> {
  let bytesOut = 0;
  const file = new Chunks(readFileChunks(path));
  try {
    for await (const chunk of await decompress(file, path)) {
      bytesOut += chunk.length;
      if (bytesOut > Math.max(FREE_EXPANSION_BYTES, MAX_EXPANSION * file.consumed)) {
        throw new LimitError(
          `${path} expands more than ${MAX_EXPANSION} times, as a compression bomb does; if it is real, unpack it first`,
        );
      }
      yield chunk;
      await pause?.();
    }
  } catch (error) {
    if (error instanceof Damaged) {
      throw new InputError(`${path}: the compressed data is damaged (${error.message}); get a fresh copy`);
    }
    if (!(error instanceof CutShort)) throw error;
    onCutShort();
  } finally {
    await file.close();
  }
}

/**
 * Opens a file, a pipe, or standard input ("-"). A chunk is never reused, so views of it stay valid.
 * `pause` is awaited after each chunk.
 */
export function openInput(path: string, warn: Warn, pause?: () => Promise<void>): Input {
  const onCutShort = (): void => {
    input.cutShort = true;
    warn(`${path}: the compressed data is cut short; using what comes before the cut`);
  };
  const input: Input = Object.assign(new Chunks(readContent(path, onCutShort, pause)), { path, cutShort: false });
  return input;
}

async function* textOf(input: Input, warn: Warn): AsyncGenerator<string> {
  const decode = textDecoder(await input.peek(ENCODING_MARK_BYTES), input.path, warn);
  for await (const chunk of input) yield decode(chunk);
  yield decode(undefined);
}

/** A whole file as text, with \n line ends and no byte-order mark. */
export async function wholeTextOf(input: Input, warn: Warn): Promise<string> {
  let text = "";
  for await (const part of textOf(input, warn)) {
    text += part;
    if (text.length > MAX_TEXT_CHARACTERS) {
      throw new LimitError(
        `${input.path} holds more than ${MAX_TEXT_CHARACTERS / MEBIBYTE} MiB of text; give a smaller file`,
      );
    }
  }
  return input.cutShort ? text.slice(0, text.lastIndexOf("\n") + 1) : text;
}

export function readText(path: string, warn: Warn): Promise<string> {
  return wholeTextOf(openInput(path, warn), warn);
}

/**
 * Batches of lines, without a terminal's colors. Blank lines are kept, so that callers can count; a line that a cut left
 * unfinished is not.
 */
export async function* linesOf(input: Input, warn: Warn): AsyncGenerator<string[]> {
  let unfinished = "";
  let count = 0;
  for await (const part of textOf(input, warn)) {
    const lines = part.split("\n");
    lines[0] = unfinished + lines[0];
    if (lines[0].length > MAX_LINE_CHARACTERS) {
      throw new LimitError(`${input.path}:${count + 1}: the line is longer than 1 MiB; give one entry a line`);
    }
    unfinished = lines.pop() ?? "";
    count += lines.length;
    if (lines.length > 0)
      yield part.includes(ESCAPE) || lines[0].includes(ESCAPE) ? lines.map(stripVTControlCharacters) : lines;
  }
  if (unfinished !== "" && !input.cutShort) yield [stripVTControlCharacters(unfinished)];
}

export function readLines(path: string, warn: Warn): AsyncGenerator<string[]> {
  return linesOf(openInput(path, warn), warn);
}

/** The words of a line, between spaces, tabs, commas or semicolons. Double quotes group; empty fields are left out. */
export function splitFields(line: string): string[] {
  if (!line.includes('"')) return line.match(/[^\s,;]+/g) ?? [];
  return [...line.matchAll(/"([^"]*(?:""[^"]*)*)"|[^\s,;]+/g)]
    .map(([word, quoted]) => quoted?.replaceAll('""', '"').trim() ?? word)
    .filter((field) => field !== "");
}
