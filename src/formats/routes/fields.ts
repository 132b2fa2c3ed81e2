// The parts that the text formats of routes share.
import { type Address, parseAddress, parseIpv4 } from "../../wire/address.js";
import { parsePrefixInto } from "../../wire/prefix-scan.js";
import type { PrefixKey } from "../../wire/prefix-set.js";
import type { PathSource } from "./paths.js";
import type { NextHop } from "./route-list.js";

const SHOWN_CHARACTERS = 60;

/** A line that cannot be read. The reader adds the file and the line number. */
export class LineError extends Error {}

/** What a line format may do with the line that it is given. */
export interface RouteSink {
  /** The prefix that `announce` and `withdraw` refer to. */
  readonly key: PrefixKey;
  announce(hop: NextHop | undefined, source?: PathSource): void;
  withdraw(source: PathSource): void;
  peer(address: Address, as: number): number;
  warn(kind: string, message: string): void;
}

export function quoted(text: string): string {
  return JSON.stringify(text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}...` : text);
}

/** Turns 10.0.0.0/255.0.0.0 into 10.0.0.0/8. */
function withLength(text: string): string {
  const [address, mask = ""] = text.split("/", 2);
  const hostBits = ~(parseIpv4(mask) ?? 1) >>> 0;
  const contiguous = (hostBits & (hostBits + 1)) === 0 && text === `${address}/${mask}`;
  return contiguous ? `${address}/${Math.clz32(hostBits)}` : text;
}

export function tryPrefix(text: string, key: PrefixKey): boolean {
  return parsePrefixInto(text, key) || parsePrefixInto(withLength(text), key);
}

export function readPrefix(text: string, key: PrefixKey): void {
  if (tryPrefix(text, key)) return;
  const [address, length] = text.split("/");
  const limit = address.includes(":") ? 128 : 32;
  if (length !== undefined && parseAddress(address) !== undefined) {
    throw new LineError(`${quoted(text)} has a bad length; give one from 0 to ${limit}`);
  }
  throw new LineError(`${quoted(text)} is not a prefix; write it like 10.0.0.0/8 or 2001:db8::/32`);
}

export function readNextHop(text: string | undefined): NextHop | undefined {
  if (text === undefined || text === "" || text === "-") return undefined;
  if (/^\d{1,15}$/.test(text)) return { number: Number(text) };
  const address = parseAddress(text);
  if (address !== undefined) return { address };
  throw new LineError(`${quoted(text)} is not a next hop; give a whole number or an address, or leave it out`);
}

/** A number of 32 bits. */
export function readNumber(text: string | undefined, what: string): number {
  if (text !== undefined && /^\d+$/.test(text) && Number(text) < 2 ** 32) return Number(text);
  throw new LineError(`${quoted(text ?? "")} is not ${what}; give a whole number`);
}
