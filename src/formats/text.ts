// Bytes to text, however the text was saved.
import { isUtf8 } from "node:buffer";
import { InputError, LimitError, type Warn } from "../errors.js";

/** Decodes the next chunk of a stream; undefined marks the end. */
type Decode = (chunk: Uint8Array | undefined) => string;

/** How many bytes `textDecoder` needs to see, and how many it looks at. */
export const ENCODING_MARK_BYTES = 4;
const ENCODING_SAMPLE_BYTES = 64;
const DECLARATION_BYTES = 128;

const LINE_END = /\r\n?/g;
const ODD_SPACE = /[\u00a0\u2007\u2009\u202f\u3000]/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: DOS tools end a file with Ctrl-Z
const INVISIBLE = /[\ufeff\u200b\u2060\x1a]/g;

/** Text in UTF-16 without a byte-order mark shows itself by a zero in nearly every second byte, and none between. */
function encodingOf(head: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  const sample = head.subarray(0, ENCODING_SAMPLE_BYTES);
  const [even, odd] = [0, 1].map((parity) => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length);
  if (Math.max(even, odd) <= sample.length / 8 || 8 * Math.min(even, odd) > Math.max(even, odd)) return "utf-8";
  return odd > even ? "utf-16le" : "utf-16be";
}

/** Where the last character starts if more of it may follow, or else the length. */
function wholeCharacters(bytes: Uint8Array): number {
  for (let at = bytes.length - 1; at >= Math.max(0, bytes.length - 3); at--) if (bytes[at] >= 0xc0) return at;
  return bytes.length;
}

function utf8OrLegacy(path: string, warn: Warn, declared: TextDecoder | undefined): Decode {
  let held = Buffer.alloc(0);
  let legacy: TextDecoder | undefined;
  return (chunk) => {
    const joined = chunk === undefined ? held : Buffer.concat([held, chunk]);
    const bytes = chunk === undefined ? joined : joined.subarray(0, wholeCharacters(joined));
    held = joined.subarray(bytes.length);
    if (legacy === undefined && !isUtf8(bytes) && !bytes.includes(0)) {
      if (declared === undefined) {
        warn(`${path} is not UTF-8, so it is read as Windows-1252; save it as UTF-8 if names come out wrong`);
      }
      legacy = declared ?? new TextDecoder("windows-1252");
    }
    return legacy?.decode(bytes, { stream: true }) ?? bytes.toString();
  };
}

/** The code page that an XML declaration names. UTF is told by the bytes, since editors leave the declaration as it was. */
function declaredDecoder(head: Uint8Array): TextDecoder | undefined {
  const start = Buffer.from(head.subarray(0, DECLARATION_BYTES)).toString("latin1");
  const label = /^<\?xml[^>]*encoding=["'](?!utf)([\w-]+)/i.exec(start)?.[1];
  try {
    return label === undefined ? undefined : new TextDecoder(label);
  } catch {
    return undefined;
  }
}

function streaming(decoder: TextDecoder): Decode {
  return (chunk) => decoder.decode(chunk, { stream: chunk !== undefined });
}

/** A decoder for the stream that starts with `head`. Its text has only \n line ends and plain spaces. */
export function textDecoder(head: Uint8Array, path: string, warn: Warn): Decode {
  const encoding = encodingOf(head);
  const decode =
    encoding === "utf-8" ? utf8OrLegacy(path, warn, declaredDecoder(head)) : streaming(new TextDecoder(encoding));
  let afterReturn = false;
  return (chunk) => {
    const decoded = decode(chunk);
    if (decoded.includes("\0")) {
      throw new InputError(`${path} is not text, since it holds zero bytes; give a text file in UTF-8 or UTF-16`);
    }
    const text = afterReturn && decoded.startsWith("\n") ? decoded.slice(1) : decoded;
    if (decoded !== "") afterReturn = decoded.endsWith("\r");
    return text.replace(LINE_END, "\n").replace(ODD_SPACE, " ").replace(INVISIBLE, "");
  };
}

const SHOWN_CHARACTERS = 60;

/** A piece of a user's text, fit for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}...` : text);
}

/** An InputError with its place in front. Any other error comes back as it is. */
export function placed(error: unknown, place: string): unknown {
  if (error instanceof LimitError) return new LimitError(`${place}: ${error.message}`);
  return error instanceof InputError ? new InputError(`${place}: ${error.message}`) : error;
}
