// The matches of one iptables rule. Lists, ranges of addresses and negations become several rules of the classifier.
import { InputError } from "../../errors.js";
import { addressBits, addressBytes, networkOf, type Prefix, parsePrefix } from "../../wire/address.js";
import { formatHex } from "../../wire/bytes.js";
import { RANGE_LIMITS, type Rule } from "../../wire/rule.js";
import { quoted } from "../text.js";

type Field = "source" | "destination" | "sourcePort" | "destinationPort" | "protocol" | "dscp";
/** Both ends are included. */
type Span = [low: bigint, high: bigint];

const OPTIONS: [RegExp, Field][] = [
  [/^(-s|--source|--src(-range)?)$/, "source"],
  [/^(-d|--destination|--dst(-range)?)$/, "destination"],
  [/^--(sports?|source-ports?)$/, "sourcePort"],
  [/^--(dports?|destination-ports?)$/, "destinationPort"],
  [/^(-p|--protocol)$/, "protocol"],
  [/^--dscp$/, "dscp"],
];
const MODULES = /^(tcp|udp|icmp6?|multiport|iprange|dscp|comment)$/;
/** IANA's numbers, by the names that iptables prints. */
const PROTOCOLS = new Map(
  Object.entries({
    ...{
      icmp: 1,
      igmp: 2,
      ipencap: 4,
      tcp: 6,
      egp: 8,
      udp: 17,
      dccp: 33,
      ipv6: 41,
      rsvp: 46,
      gre: 47,
      esp: 50,
      ah: 51,
    },
    ...{ "ipv6-icmp": 58, icmpv6: 58, eigrp: 88, ospf: 89, pim: 103, vrrp: 112, l2tp: 115, sctp: 132, udplite: 136 },
  }),
);
const WITH_PORTS = [6n, 17n];

function cannotExpress(what: string): never {
  throw new InputError(
    `the classifier cannot express ${what}; it matches addresses, the protocol, TCP and UDP ports and DSCP, so remove or rewrite the rule`,
  );
}

function numberSpan(text: string, field: keyof typeof RANGE_LIMITS): Span {
  const most = RANGE_LIMITS[field];
  if (field === "protocol" && /^(all|0)$/.test(text)) return [0n, BigInt(most)];
  const [low, high = low, extra] = String(PROTOCOLS.get(text.toLowerCase()) ?? text).split(":");
  const ends = [low || "0", high || `${most}`];
  if (
    text !== "" &&
    extra === undefined &&
    ends.every((end) => /^(\d+|0x[\da-f]+)$/i.test(end) && +end <= most) &&
    +ends[0] <= +ends[1]
  ) {
    return [BigInt(ends[0]), BigInt(ends[1])];
  }
  throw new InputError(`${quoted(text)} is not a number from 0 to ${most}, or a range of them; write it as one`);
}

function addressSpan(text: string, bits: number): Span {
  const [first, last = first] = text.split("-").map((part): Span => {
    const prefix = parsePrefix(part);
    if (prefix === undefined && /\/.*[.:]/.test(part)) cannotExpress(`the mask of ${part}`);
    if (prefix === undefined || addressBits(prefix.address) !== bits) {
      throw new InputError(
        `${quoted(part)} is not an IPv${bits === 32 ? 4 : 6} prefix; write it as iptables-save does`,
      );
    }
    const low = BigInt(`0x${formatHex(addressBytes(networkOf(prefix).address))}`);
    return [low, low + (1n << BigInt(bits - prefix.length)) - 1n];
  });
  return [first[0], last[1]];
}

function complement(spans: Span[], most: bigint): Span[] {
  const gaps: Span[] = [];
  let next = 0n;
  for (const [low, high] of spans.toSorted(([a], [b]) => Number(a - b))) {
    if (low > next) gaps.push([next, low - 1n]);
    if (high >= next) next = high + 1n;
  }
  return next <= most ? [...gaps, [next, most]] : gaps;
}

const ordered = (a: bigint, b: bigint): Span => (a < b ? [a, b] : [b, a]);

const overlap = (some: Span[], others: Span[]): Span[] =>
  some
    .flatMap(([low, high]) => others.map(([from, to]): Span => [ordered(low, from)[1], ordered(high, to)[0]]))
    .filter(([low, high]) => low <= high);

function* prefixesOf([first, last]: Span, bits: number): Generator<Prefix> {
  for (let low = first; low <= last; ) {
    let size = 0;
    while (size < bits && low % (2n << BigInt(size)) === 0n && low + (2n << BigInt(size)) - 1n <= last) size++;
    const address = bits === 32 ? Number(low) : Uint8Array.from(Buffer.from(low.toString(16).padStart(32, "0"), "hex"));
    yield { address, length: bits - size };
    low += 1n << BigInt(size);
  }
}

const isAddress = (field: Field): field is "source" | "destination" => field === "source" || field === "destination";

/** What each field may be, from the words before the target. */
function spansOf(words: string[], bits: number): Map<Field, Span[]> {
  const spans = new Map<Field, Span[]>();
  for (let at = 0; at < words.length && !/^(-[jg]|--jump|--goto)$/.test(words[at]); at += 2) {
    const negated = words[at] === "!";
    if (negated) at++;
    const [option = "!", value = ""] = words.slice(at);
    if (/^(-m|--match)$/.test(option) && !MODULES.test(value)) cannotExpress(`the match ${quoted(value)}`);
    if (/^(-m|--match|--comment)$/.test(option) || (!negated && `${option} ${value}` === "--icmp-type any")) continue;
    const field = OPTIONS.find(([names]) => names.test(option))?.[1] ?? cannotExpress(quoted(option));
    const listed = value
      .split(",")
      .map((each) => (isAddress(field) ? addressSpan(each, bits) : numberSpan(each, field)));
    const most = isAddress(field) ? (1n << BigInt(bits)) - 1n : BigInt(RANGE_LIMITS[field]);
    spans.set(field, overlap(negated ? complement(listed, most) : listed, spans.get(field) ?? [[0n, most]]));
  }
  return spans;
}

/** `anywhere` is the prefix of length 0 for the file's IP version. `tally` hears the count before the rules are made. */
export function parseIptablesRule(words: string[], anywhere: Prefix, tally: (count: number) => void): Rule[] {
  const bits = addressBits(anywhere.address);
  // A target's own options end the line, unless someone has written further matches after them.
  const jump = words.findIndex((word) => /^(-[jg]|--jump|--goto)$/.test(word));
  const late = words.findIndex(
    (word, at) => jump >= 0 && at > jump && (/^(!|-[a-z])$/.test(word) || OPTIONS.some(([names]) => names.test(word))),
  );
  const spans = spansOf(late < 0 ? words : [...words.slice(0, jump), ...words.slice(late)], bits);
  const hasPorts = spans.get("protocol")?.every(([low, high]) => low === high && WITH_PORTS.includes(low));
  if ((spans.has("sourcePort") || spans.has("destinationPort")) && !hasPorts) cannotExpress("ports of this protocol");
  const choices = [...spans].map(([field, list]) =>
    isAddress(field)
      ? list.flatMap((span) => [...prefixesOf(span, bits)]).map((prefix): Rule => ({ [field]: prefix }))
      : list.map(([low, high]): Rule => ({ [field]: { low: Number(low), high: Number(high) } })),
  );
  tally(choices.reduce((count, { length }) => count * length, 1));
  return choices.reduce<Rule[]>(
    (rules, parts) => rules.flatMap((rule) => parts.map((part) => ({ ...rule, ...part }))),
    [{ source: anywhere, destination: anywhere }],
  );
}
