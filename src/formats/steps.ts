// The lines that a stress target is sent, and files of them.
import { InputError, type Warn } from "../errors.js";
import {
  type Address,
  formatAddress,
  formatPrefix,
  networkOf,
  type Prefix,
  parseAddress,
  parsePrefix,
} from "../wire/address.js";
import { type Header, RANGE_LIMITS, type Range, type Rule, versionOf } from "../wire/rule.js";
import { readText } from "./input.js";

export type TableKind = "fib" | "acl";
/** A rule with all five of its fields. */
export type WholeRule = Required<Omit<Rule, "dscp" | "inPort">>;

/** Steps with their right answers. */
export interface Script {
  steps: readonly string[];
  /** For the lookup at this index, with 0 for no match. It is asked in rising order. */
  answerAt(index: number): number;
}

/** Of a next hop or a rule's number. Both start at 1, and 0 stands for no match. */
export const LARGEST_ANSWER = 2 ** 32 - 1;
/** As a file's first line: the steps are a cycle, to be run again and again while memory is watched. */
export const REPEAT = "repeat";

const EXAMPLES = {
  fib: { add: "add 10.0.0.0/8 7", remove: "remove 10.0.0.0/8", lookup: "lookup 10.1.2.3" },
  acl: {
    add: "add 7 10.0.0.0/8 192.0.2.0/24 0:65535 80:80 6/255",
    remove: "remove 7",
    lookup: "lookup 10.1.2.3 192.0.2.1 1024 80 6",
  },
};

export const isLookup = (step: string): boolean => step.startsWith("lookup");
export const isAdd = (step: string): boolean => step.startsWith("add");
/** The prefix or the rule number that an update is about. */
export const entryOf = (step: string): string => step.split(" ", 2)[1];
export const formatAnswer = (answer: number): string => (answer === 0 ? "-" : String(answer));

function refuse(word: string | undefined, what: string): never {
  throw new InputError(word === undefined ? `the line ends before ${what}` : `"${word.slice(0, 60)}" is not ${what}`);
}

function numberOf(word: string | undefined, least: number, most: number, what: string): number {
  const value = /^\d+$/.test(word ?? "") ? Number(word) : -1;
  return value >= least && value <= most ? value : refuse(word, `${what} from ${least} to ${most}`);
}

export const addressOfWord = (word: string): Address => parseAddress(word ?? "") ?? refuse(word, "an address");
export const prefixOfWord = (word: string): Prefix => parsePrefix(word ?? "") ?? refuse(word, "a prefix");
const portOf = (word: string): number => numberOf(word, 0, RANGE_LIMITS.sourcePort, "a port");
const protocolOf = (word: string): number => numberOf(word, 0, RANGE_LIMITS.protocol, "a protocol or mask");

function portsOf(word: string): Range {
  const ends = word?.split(":").map(portOf) ?? [];
  return ends.length === 2 && ends[0] <= ends[1] ? { low: ends[0], high: ends[1] } : refuse(word, "ports, low:high");
}

function protocolsOf(word: string): Range {
  const parts = word?.split("/").map(protocolOf) ?? [];
  const free = RANGE_LIMITS.protocol - parts[1];
  if (parts.length !== 2 || (free & (free + 1)) !== 0) refuse(word, "a protocol and a mask of leading ones");
  return { low: parts[0] & ~free, high: parts[0] | free };
}

function checkVersions(source: Address, destination: Address): void {
  if (versionOf(source) !== versionOf(destination)) throw new InputError("one address is IPv4 and the other is IPv6");
}

/** From the words of a classifier's `add`. */
export function ruleOfWords(words: string[]): WholeRule {
  const [source, destination] = [prefixOfWord(words[2]), prefixOfWord(words[3])];
  checkVersions(source.address, destination.address);
  const [sourcePort, destinationPort] = [portsOf(words[4]), portsOf(words[5])];
  return { source, destination, sourcePort, destinationPort, protocol: protocolsOf(words[6]) };
}

/** From the words of a classifier's `lookup`. */
export function headerOfWords(words: string[]): Header {
  const [source, destination] = [addressOfWord(words[1]), addressOfWord(words[2])];
  checkVersions(source, destination);
  const [sourcePort, destinationPort] = [portOf(words[3]), portOf(words[4])];
  return { source, destination, sourcePort, destinationPort, protocol: protocolOf(words[5]), dscp: 0, inPort: 0 };
}

export const protocolMask = ({ low, high }: Range): number => RANGE_LIMITS.protocol - (high - low);

/** Fills in the fields that a rule leaves open. */
export function wholeRule(rule: Rule, version: 4 | 6): WholeRule {
  const anywhere = { address: version === 4 ? 0 : new Uint8Array(16), length: 0 };
  const anyPort = { low: 0, high: RANGE_LIMITS.sourcePort };
  const { source = anywhere, destination = anywhere, sourcePort = anyPort, destinationPort = anyPort } = rule;
  const { protocol = { low: 0, high: RANGE_LIMITS.protocol } } = rule;
  return { source, destination, sourcePort, destinationPort, protocol };
}

export function ruleStep(number: number, rule: WholeRule): string {
  const prefixes = [rule.source, rule.destination].map((prefix) => formatPrefix(networkOf(prefix)));
  const ports = [rule.sourcePort, rule.destinationPort].map(({ low, high }) => `${low}:${high}`);
  return ["add", number, ...prefixes, ...ports, `${rule.protocol.low}/${protocolMask(rule.protocol)}`].join(" ");
}

export function headerStep({ source, destination, sourcePort, destinationPort, protocol }: Header): string {
  return `lookup ${formatAddress(source)} ${formatAddress(destination)} ${sourcePort} ${destinationPort} ${protocol}`;
}

/** A step as it is sent. */
function tidyStep(kind: TableKind, words: string[]): string {
  const [verb] = words;
  if (kind === "acl") {
    if (verb === "lookup") return headerStep(headerOfWords(words));
    const number = numberOf(words[1], 1, LARGEST_ANSWER, "a rule number");
    return verb === "add" ? ruleStep(number, ruleOfWords(words)) : `remove ${number}`;
  }
  if (verb === "lookup") return `lookup ${formatAddress(addressOfWord(words[1]))}`;
  const update = `${verb} ${formatPrefix(networkOf(prefixOfWord(words[1])))}`;
  return verb === "add" ? `${update} ${numberOf(words[2], 1, LARGEST_ANSWER, "a next hop")}` : update;
}

/** The lines of the first failure in a result. */
function linesOfResult(path: string, text: string): string[] {
  try {
    const { targets, failure = targets.find((target: { failure: unknown }) => target.failure).failure } =
      JSON.parse(text);
    return [...(failure.repeats ? [REPEAT] : []), ...failure.steps.map(String)];
  } catch {
    throw new InputError(`${path} is not a result with a failure; give the file of steps that a stress test saved`);
  }
}

/** Reads a file of steps, or a stress test's JSON. `#` starts a comment. */
export async function readSteps(
  path: string,
  kind: TableKind,
  warn: Warn,
): Promise<{ steps: string[]; repeats: boolean }> {
  const text = await readText(path, warn);
  const steps: string[] = [];
  let repeats = false;
  for (const [index, line] of (/^\s*\{/.test(text) ? linesOfResult(path, text) : text.split("\n")).entries()) {
    const words = line.replace(/#.*/, "").trim().toLowerCase().split(/\s+/);
    if (words[0] === REPEAT && steps.length === 0) repeats = true;
    else if (words[0] !== "" && words[0] !== "sync") {
      const example = Object.entries(EXAMPLES[kind]).find(([verb]) => verb === words[0])?.[1];
      try {
        if (example === undefined) refuse(words[0], "add, remove or lookup");
        const extra = words.at(example.split(" ").length);
        if (extra !== undefined) refuse(extra, "a part of this step");
        steps.push(tidyStep(kind, words));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        throw new InputError(`${path}:${index + 1}: ${error.message}; write it like ${example ?? EXAMPLES[kind].add}`);
      }
    }
  }
  if (!steps.some(isLookup)) throw new InputError(`${path} has no lookup; add one, like ${EXAMPLES[kind].lookup}`);
  return { steps, repeats };
}
