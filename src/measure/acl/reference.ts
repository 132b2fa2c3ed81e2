// The answers that the classifier is held to: a scan of the rules in order, which shares no code with it.
import { NO_RULE } from "../../engine/layout/acl.js";
import { type Address, ipv4Mask, type Prefix } from "../../wire/address.js";
import { viewOf } from "../../wire/ethernet.js";
import { type Header, type Rule, ruleMatches, versionOf } from "../../wire/rule.js";

const firstWord = (address: Address): number =>
  typeof address === "number" ? address | 0 : viewOf(address).getInt32(0);

/** Headers that agree in these bits of each address share a shortlist. IPv6 addresses tend to start alike. */
const GROUP_BITS = { 4: 0x0f00_0000, 6: 0x0000_000f };

/** A rule's number, and the first word and the mask of each prefix: enough to pass over most rules at once. */
const SKETCH = { number: 0, source: 1, sourceMask: 2, destination: 3, destinationMask: 4, words: 5 };

function sketchesOf(rules: readonly Rule[]): Int32Array {
  const words = (prefix?: Prefix): number[] => [
    firstWord(prefix?.address ?? 0),
    ipv4Mask(Math.min(32, prefix?.length ?? 0)),
  ];
  return Int32Array.from(
    rules.flatMap(({ source, destination }, number) => [number, ...words(source), ...words(destination)]),
  );
}

/** The first sketch from word `at` on that agrees with two addresses in `bits`, or the length. */
function nextSketch(sketches: Int32Array, at: number, source: number, destination: number, bits: number): number {
  for (; at < sketches.length; at += SKETCH.words) {
    const wrongSource = (sketches[at + SKETCH.source] ^ source) & sketches[at + SKETCH.sourceMask];
    const wrongDestination = (sketches[at + SKETCH.destination] ^ destination) & sketches[at + SKETCH.destinationMask];
    if (((wrongSource | wrongDestination) & bits) === 0) break;
  }
  return at;
}

function shortlistOf(sketches: Int32Array, source: number, destination: number, bits: number): Int32Array {
  const kept = new Int32Array(sketches.length);
  let length = 0;
  for (let at = nextSketch(sketches, 0, source, destination, bits); at < sketches.length; ) {
    for (let word = 0; word < SKETCH.words; word++) kept[length++] = sketches[at++];
    at = nextSketch(sketches, at, source, destination, bits);
  }
  return kept.subarray(0, length);
}

export class Reference {
  /** For each header, the number of the first rule that it matches now, or NO_RULE. */
  readonly answers: Uint32Array;
  /** For each header, the rules that it matches, up to the first that cannot be removed. */
  private readonly chains: number[][];
  private readonly headersOf = new Map<number, number[]>();
  private readonly removed = new Set<number>();

  /** Rules are numbered from 0. Those in `removable` may be toggled. */
  constructor(rules: readonly Rule[], headers: readonly Header[], removable: Iterable<number> = []) {
    for (const number of removable) this.headersOf.set(number, []);
    const groups = new Map<string, number[]>();
    for (const [key, { source, destination }] of headers.entries()) {
      const bits = GROUP_BITS[versionOf(source)];
      const name = `${bits} ${firstWord(source) & bits} ${firstWord(destination) & bits}`;
      if (groups.get(name)?.push(key) === undefined) groups.set(name, [key]);
    }
    const sketches = sketchesOf(rules);
    this.chains = headers.map(() => []);
    for (const keys of groups.values()) {
      const { source, destination } = headers[keys[0]];
      const shortlist = shortlistOf(sketches, firstWord(source), firstWord(destination), GROUP_BITS[versionOf(source)]);
      for (const key of keys) this.scan(rules, shortlist, headers[key], key);
    }
    this.answers = Uint32Array.from(this.chains, (chain) => chain[0] ?? NO_RULE);
  }

  /** Removes a rule or puts it back, and adds the headers whose answer changes to `changed`. Returns whether it is in. */
  toggle(number: number, changed: Set<number>): boolean {
    const present = this.removed.delete(number);
    if (!present) this.removed.add(number);
    for (const key of this.headersOf.get(number) ?? []) {
      if (this.answers[key] < number) continue;
      this.answers[key] = this.chains[key].find((each) => !this.removed.has(each)) ?? NO_RULE;
      changed.add(key);
    }
    return present;
  }

  private scan(rules: readonly Rule[], sketches: Int32Array, header: Header, key: number): void {
    const [source, destination] = [firstWord(header.source), firstWord(header.destination)];
    for (let at = 0; ; at += SKETCH.words) {
      at = nextSketch(sketches, at, source, destination, ~0);
      if (at === sketches.length) return;
      const number = sketches[at + SKETCH.number];
      if (!ruleMatches(rules[number], header)) continue;
      this.chains[key].push(number);
      if (this.headersOf.get(number)?.push(key) === undefined) return;
    }
  }
}
