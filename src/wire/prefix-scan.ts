// A parser for the usual forms of a prefix that makes no garbage, for tables of a million lines.
import { parsePrefix } from "./address.js";
import { ADDRESS_WORDS, type PrefixKey } from "./prefix-set.js";

const [DOT, SLASH, COLON] = [".", "/", ":"].map((character) => character.charCodeAt(0));
const GROUPS = 8;
/** The value of each ASCII character as a hexadecimal digit, or NaN. */
const DIGITS = Float32Array.from({ length: 128 }, (_, code) => Number.parseInt(String.fromCharCode(code), 16));

const groups = new Uint16Array(GROUPS);
/** The position of the next character to read. */
let at = 0;

/** Reads from one to `most` digits. Returns -1 if there is none. */
function readNumber(text: string, base: number, most: number): number {
  const start = at;
  let value = 0;
  for (const end = Math.min(text.length, start + most); at < end; at++) {
    const digit = DIGITS[Math.min(text.charCodeAt(at), DIGITS.length - 1)];
    if (!(digit < base)) break;
    value = value * base + (digit | 0);
  }
  return at === start ? -1 : value;
}

function skip(text: string, code: number): boolean {
  const found = at < text.length && text.charCodeAt(at) === code;
  if (found) at++;
  return found;
}

function scanIpv4(text: string, { words }: PrefixKey): boolean {
  let address = 0;
  for (let part = 0; part < 4; part++) {
    const value = readNumber(text, 10, 3);
    if (value < 0 || value > 255 || !skip(text, part < 3 ? DOT : SLASH)) return false;
    address = (address << 8) | value;
  }
  words[0] = address;
  words[1] = words[2] = words[3] = 0;
  return true;
}

/** Only groups that end in "::", which is how nearly all routes are written. */
function scanIpv6(text: string, { words }: PrefixKey): boolean {
  let count = 0;
  do {
    const value = readNumber(text, 16, 4);
    if (value < 0 || count === GROUPS - 1 || !skip(text, COLON)) return false;
    groups[count++] = value;
  } while (!skip(text, COLON));
  while (count < GROUPS) groups[count++] = 0;
  for (let word = 0; word < ADDRESS_WORDS; word++) words[word] = (groups[2 * word] << 16) | groups[2 * word + 1];
  return skip(text, SLASH);
}

/**
 * Reads the prefix that `text` starts with into `key`, and returns the position after it.
 * Returns -1 for any other form, which `parsePrefix` may still accept.
 */
export function scanPrefix(text: string, key: PrefixKey): number {
  at = 0;
  key.version = scanIpv4(text, key) ? 4 : 6;
  if (key.version === 6) {
    at = 0;
    if (!scanIpv6(text, key)) return -1;
  }
  key.length = readNumber(text, 10, 3);
  return key.length >= 0 && key.length <= (key.version === 4 ? 32 : 128) ? at : -1;
}

/** Reads a whole text as a prefix, in any form. False if it is none. */
export function parsePrefixInto(text: string, key: PrefixKey): boolean {
  if (scanPrefix(text, key) === text.length) return true;
  const prefix = parsePrefix(text);
  if (prefix !== undefined) key.set(prefix);
  return prefix !== undefined;
}
