// ClassBench rule sets and header traces, with the IPv6 and hexadecimal forms of DPDK's test-acl.
import { InputError, LimitError, type Warn } from "../../errors.js";
import {
  type Address,
  formatPrefix,
  networkOf,
  type Prefix,
  parseAddress,
  parsePrefix,
  sameAddress,
} from "../../wire/address.js";
import { type Header, RANGE_LIMITS, type Range, type Rule, versionOf } from "../../wire/rule.js";
import { readLines, splitFields } from "../input.js";

const RULE_EXAMPLE = "@10.0.0.0/8 192.0.2.0/24 0 : 65535 80 : 80 0x06/0xFF";
const HEADER_EXAMPLE = "10.1.2.3 192.0.2.1 1024 80 6";
const MAX_IPV4 = 0xffff_ffff;
const MAX_SHOWN_CHARACTERS = 60;

/** The cause of an error on the line being read. */
class BadLine extends Error {}

function refuse(text: string | undefined, what: string): never {
  throw new BadLine(
    text === undefined
      ? `the line ends before ${what}`
      : `${JSON.stringify(text.slice(0, MAX_SHOWN_CHARACTERS))} is not ${what}`,
  );
}

function wholeNumber(text: string | undefined, most: number, what: string): number {
  if (text !== undefined && /^(\d+(\.0+)?|0x[\da-f]+)$/i.test(text) && Number(text) <= most) return Number(text);
  return refuse(text, `${what} from 0 to ${most}`);
}

function portRange(text: string | undefined): Range {
  const [first, last = first, ...extra] = text?.split(/[:-]/) ?? [];
  const [low, high] = [first, last].map((port) => wholeNumber(port, RANGE_LIMITS.sourcePort, "a port"));
  return low <= high && extra.length === 0 ? { low, high } : refuse(text, "a port range, low : high");
}

function protocolRange(text: string | undefined): Range {
  const most = RANGE_LIMITS.protocol;
  const [value, mask = `${most}`] = text?.split(/\/(.*)/) ?? [];
  const protocol = wholeNumber(value, most, "a protocol");
  const free = most - wholeNumber(mask, most, "a protocol mask");
  if ((free & (free + 1)) !== 0) refuse(mask, "a protocol mask of leading ones, such as 0xFF or 0x00");
  return { low: protocol & ~free, high: protocol | free };
}

function checkVersions(source: Address, destination: Address): void {
  if (versionOf(source) !== versionOf(destination)) throw new BadLine("one address is IPv4 and the other is IPv6");
}

function parseRule(line: string): Required<Pick<Rule, "source" | "destination">> & Rule {
  // A lone colon joins the ends of a port range; the colons of an IPv6 address have no space beside them.
  const fields = splitFields(
    line.replace(/(\d)"?(?:[\s,;]+"?:"?[\s,;]*|:"?[\s,;]+)"?(?=\d)/g, "$1:").replace(/@\s*/, ""),
  );
  const [source, destination] = [0, 1].map((at) => parsePrefix(fields[at] ?? "") ?? refuse(fields[at], "a prefix"));
  checkVersions(source.address, destination.address);
  const [sourcePort, destinationPort] = [portRange(fields[2]), portRange(fields[3])];
  return { source, destination, sourcePort, destinationPort, protocol: protocolRange(fields[4]) };
}

function address(text: string | undefined): Address {
  if (text === undefined || !/[.:]/.test(text)) return wholeNumber(text, MAX_IPV4, "an address, or a number");
  return parseAddress(text) ?? refuse(text, "an address");
}

function parseHeader(line: string): Header {
  const fields = splitFields(line);
  const [source, destination] = [address(fields[0]), address(fields[1])];
  checkVersions(source, destination);
  return {
    source,
    destination,
    sourcePort: wholeNumber(fields[2], RANGE_LIMITS.sourcePort, "a port"),
    destinationPort: wholeNumber(fields[3], RANGE_LIMITS.destinationPort, "a port"),
    protocol: wholeNumber(fields[4], RANGE_LIMITS.protocol, "a protocol"),
    dscp: 0,
    inPort: 0,
  };
}

/** Blank lines, rows of empty cells, and comments. */
const NO_ENTRY = /^[\s,;"]*(#|$)|^\s*;/;
/** Column headings or a title: the first word is no number and no address. */
const HEADING = /^[\s,;"]*(?![\da-f]*:)[a-z]/i;

async function* readEntries<T>(
  path: string,
  warn: Warn,
  parse: (line: string, place: number) => T,
  example: string,
): AsyncGenerator<T[]> {
  let [lineNumber, started] = [0, false];
  for await (const lines of readLines(path, warn)) {
    const entries: T[] = [];
    for (const line of lines) {
      lineNumber++;
      if (line === "" || NO_ENTRY.test(line)) continue;
      if (!started && HEADING.test(line) && !/\d[.:]+\d|\d{5}/.test(line)) continue;
      started = true;
      try {
        entries.push(parse(line, lineNumber));
      } catch (error) {
        if (!(error instanceof BadLine)) throw error;
        throw new InputError(`${path}:${lineNumber}: ${error.message}; write it like ${example}`);
      }
    }
    yield entries;
  }
  if (!started) warn(`${path} has no entries`);
}

const hasHostBits = (prefix: Prefix): boolean => !sameAddress(prefix.address, networkOf(prefix).address);

/** Up to `most` rules, in order. What follows the protocol, such as ClassBench's TCP flags, is ignored. */
export async function readRules(path: string, most: number, warn: Warn): Promise<Rule[]> {
  let warned = false;
  const parse = (line: string, lineNumber: number): Rule => {
    const rule = parseRule(line);
    const untidy = warned ? undefined : [rule.source, rule.destination].find(hasHostBits);
    if (untidy !== undefined) {
      warn(`${path}:${lineNumber}: ${formatPrefix(untidy)} has host bits set; they are ignored, here and below`);
      warned = true;
    }
    return rule;
  };
  const rules: Rule[] = [];
  for await (const batch of readEntries(path, warn, parse, RULE_EXAMPLE)) {
    for (const rule of batch) rules.push(rule);
    if (rules.length > most) throw new LimitError(`${path} has more rules than the ${most} that a classifier holds`);
  }
  return rules;
}

/** Batches of headers. What follows the protocol is ignored: ClassBench's last column is not the first match. */
export function readTrace(path: string, warn: Warn): AsyncGenerator<Header[]> {
  return readEntries(path, warn, parseHeader, HEADER_EXAMPLE);
}
