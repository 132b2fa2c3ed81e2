// ClassBench rule sets and header traces, with the IPv6 and hexadecimal forms of DPDK's test-acl and l3fwd-acl.
import { InputError, type Warn } from "../../errors.js";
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
import { delimiterOf } from "../tables/cells.js";
import { type Columns, placesOf, readingsOf } from "../tables/headings.js";
import { placed, quoted } from "../text.js";
import type { ListedRule, RuleFile } from "./rule-file.js";

const RULE_EXAMPLE = "@10.0.0.0/8 192.0.2.0/24 0 : 65535 80 : 80 0x06/0xFF";
const HEADER_EXAMPLE = "10.1.2.3 192.0.2.1 1024 80 6";
const MAX_IPV4 = 0xffff_ffff;

/** The cause of an error on the line being read. */
class BadLine extends Error {}

function refuse(text: string | undefined, what: string): never {
  throw new BadLine(text === undefined ? `the line ends before ${what}` : `${quoted(text)} is not ${what}`);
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

/** A lone colon joins the ends of a port range; the colons of an IPv6 address have no space beside them. */
const splitRule = (line: string): string[] =>
  splitFields(line.replace(/(\d)"?(?:[\s,;]+"?:"?[\s,;]*|:"?[\s,;]+)"?(?=\d)/g, "$1:").replace(/@\s*/, ""));

function parseRule(fields: string[]): Required<Pick<Rule, "source" | "destination">> & Rule {
  const [source, destination] = [0, 1].map((at) => parsePrefix(fields[at] ?? "") ?? refuse(fields[at], "a prefix"));
  checkVersions(source.address, destination.address);
  const [sourcePort, destinationPort] = [portRange(fields[2]), portRange(fields[3])];
  return { source, destination, sourcePort, destinationPort, protocol: protocolRange(fields[4]) };
}

function address(text: string | undefined): Address {
  if (text === undefined || !/[.:]/.test(text)) return wholeNumber(text, MAX_IPV4, "an address, or a number");
  return parseAddress(text) ?? refuse(text, "an address");
}

function parseHeader(fields: string[]): Header {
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

const COLUMNS: Columns<string> = {
  source: { names: [/^(ip)?(source|src|s)(ip|address|addr|prefix|net)?$/] },
  destination: { names: [/^(ip)?(destination|dest|dst|d)(ip|address|addr|prefix|net)?$/] },
  "source port": { names: [/^(source|src|s)ports?(range)?$/] },
  "destination port": { names: [/^(destination|dest|dst|d)ports?(range)?$/] },
  protocol: { names: [/^(ip)?(protocol|proto)$/] },
};

/** Where the five fields are, if a line names them all. */
function orderOf(line: string): number[] | undefined {
  for (const headings of readingsOf(line, delimiterOf(line), COLUMNS)) {
    const indices = Object.values(placesOf(headings.filter(Boolean), COLUMNS)).map((place) => place?.index ?? 0);
    if (indices.length === Object.keys(COLUMNS).length) return indices;
  }
  return undefined;
}

interface EntryFormat<T> {
  split(line: string): string[];
  parse(fields: string[], line: number): T;
  example: string;
}

async function* readEntries<T>(
  batches: AsyncIterable<string[]>,
  path: string,
  warn: Warn,
  { split, parse, example }: EntryFormat<T>,
): AsyncGenerator<T[]> {
  let [lineNumber, started] = [0, false];
  let order: number[] | undefined;
  for await (const lines of batches) {
    const entries: T[] = [];
    for (const line of lines) {
      lineNumber++;
      if (line === "" || NO_ENTRY.test(line)) continue;
      try {
        if (!started && HEADING.test(line) && !/\d[.:]+\d|\d{5}|::/.test(line)) {
          order = orderOf(line) ?? order;
          continue;
        }
        started = true;
        const fields = split(line);
        entries.push(parse(order?.map((index) => fields[index]) ?? fields, lineNumber));
      } catch (error) {
        if (!(error instanceof BadLine)) throw placed(error, `${path}:${lineNumber}`);
        throw new InputError(`${path}:${lineNumber}: ${error.message}; write it like ${example}`);
      }
    }
    yield entries;
  }
  if (!started) warn(`${path} has no entries`);
}

const hasHostBits = (prefix: Prefix): boolean => !sameAddress(prefix.address, networkOf(prefix).address);

/**
 * Rules in order. What follows the protocol, such as ClassBench's TCP flags or the port of a route, is ignored.
 * A file with routes is l3fwd-acl's, where the other rules drop.
 */
export async function readClassBench(
  batches: AsyncIterable<string[]>,
  path: string,
  tally: (count: number) => void,
  warn: Warn,
): Promise<RuleFile> {
  let [warned, hasRoutes] = [false, false];
  const parse = (fields: string[], lineNumber: number): ListedRule => {
    const isRoute = fields[0]?.startsWith("R");
    const rule = parseRule(isRoute ? fields.with(0, fields[0].slice(1)) : fields);
    const untidy = warned ? undefined : [rule.source, rule.destination].find(hasHostBits);
    if (untidy !== undefined) {
      warn(`${path}:${lineNumber}: ${formatPrefix(untidy)} has host bits set; they are ignored, here and below`);
      warned = true;
    }
    hasRoutes ||= isRoute;
    return { matches: [rule], drops: !isRoute };
  };
  const rules: ListedRule[] = [];
  for await (const batch of readEntries(batches, path, warn, { split: splitRule, parse, example: RULE_EXAMPLE })) {
    tally(batch.length);
    for (const rule of batch) rules.push(rule);
  }
  return { rules: hasRoutes ? rules : rules.map(({ matches }) => ({ matches })) };
}

/** Batches of headers. What follows the protocol is ignored: ClassBench's last column is not the first match. */
export function readTrace(path: string, warn: Warn): AsyncGenerator<Header[]> {
  const format = { split: splitFields, parse: parseHeader, example: HEADER_EXAMPLE };
  return readEntries(readLines(path, warn), path, warn, format);
}
