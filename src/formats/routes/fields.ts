// The parts that the text formats of routes share.
import { InputError } from "../../errors.js";
import { type Address, parseAddress, parseIpv4 } from "../../wire/address.js";
import { parsePrefixInto } from "../../wire/prefix-scan.js";
import type { PrefixKey } from "../../wire/prefix-set.js";
import { wholeNumber } from "../tables/numbers.js";
import { quoted } from "../text.js";
import { BLACKHOLE, type NextHop } from "./route-list.js";

const DROPS = /^(blackhole|unreachable|prohibit|reject|discard|drop|null0?)$/i;
const NO_GATEWAY = /^(|-|\*|on-link|direct|(directly )?connected)$/i;

export const FORMATS_READ =
  "Routes are read from lists of prefixes, CSV with headings, pfx2as, ip-ranges.json, MRT, and the output of " +
  "bgpdump -m, ip route, Linux's route -n and netstat -rn, show ip route of FRR and Cisco IOS, and BIRD's show route";

/** A line that cannot be read. The reader adds the file and the line number. */
export class LineError extends InputError {}

/** Reads a file of one format, a line at a time. */
export interface LineReader {
  /** `next` is the line that follows, if any. */
  read(line: string, next?: string): void;
  finish(): void;
}

/** The length that a netmask such as 255.240.0.0 stands for, or a wildcard mask such as 0.15.255.255. */
export function lengthOfMask(text: string): number | undefined {
  const mask = parseIpv4(text);
  if (mask === undefined) return undefined;
  const hostBits = mask > 0 && mask < 2 ** 24 ? mask : ~mask >>> 0;
  return (hostBits & (hostBits + 1)) === 0 ? Math.clz32(hostBits) : undefined;
}

/** Turns 10.0.0.0/255.0.0.0 into 10.0.0.0/8. */
function withLength(text: string): string {
  const [address, mask = "", extra] = text.split("/");
  const length = extra === undefined && !address.includes(":") ? lengthOfMask(mask) : undefined;
  return length === undefined ? text : `${address}/${length}`;
}

/** A length in any way that a spreadsheet writes it, or else the text as it is, which may be a mask. */
export const plainLength = (text: string): string => String(wholeNumber(text.replace(/^\//, "")) ?? text);

function tryPrefix(text: string, key: PrefixKey): boolean {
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

export function readNextHop(text = ""): NextHop | undefined {
  const address = parseAddress(text);
  if (address !== undefined) return { address };
  const number = wholeNumber(text.replace(/^AS/i, ""));
  if (number !== undefined) return { number };
  if (NO_GATEWAY.test(text)) return undefined;
  if (DROPS.test(text)) return BLACKHOLE;
  throw new LineError(`${quoted(text)} is not a next hop; give a whole number or an address, or leave it out`);
}

export function readGateway(text = ""): { address: Address } {
  const address = parseAddress(text);
  if (address === undefined) throw new LineError(`${quoted(text)} is not a gateway; give an address`);
  return { address };
}

/** A number of 32 bits. */
export function readNumber(text: string | undefined, what: string): number {
  const number = wholeNumber(text ?? "");
  if (number !== undefined && number < 2 ** 32) return number;
  throw new LineError(`${quoted(text ?? "")} is not ${what}; give a whole number`);
}
