// The conformance suite for classifiers. Simple cases come first, since their failures are the easiest to read.
import { pick } from "../../formats/rules/generate.js";
import { headerStep, ruleStep, type WholeRule, wholeRule } from "../../formats/steps.js";
import type { Random } from "../../random.js";
import { range } from "../../range.js";
import { type Header, RANGE_LIMITS, type Range, type Rule, versionOf } from "../../wire/rule.js";
import { type Case, inEveryOrder, shuffled, widthsUpTo } from "../targets/dialect.js";
import type { Limits } from "../targets/limits.js";
import { Space, toBigInt } from "../targets/space.js";

const ADDRESSES = ["source", "destination"] as const;
const PORTS = ["sourcePort", "destinationPort"] as const;
const PORT_RANGES = [
  [80, 80],
  [0, 0],
  [65_535, 65_535],
  [0, 1023],
  [1024, 65_535],
  [1, 65_534],
  [255, 256],
  [1000, 1999],
  [32_767, 32_768],
].map(([low, high]): Range => ({ low, high }));
const PROTOCOLS = [6, 0, 255, 17].flatMap((protocol) =>
  range(9).map((free): Range => ({ low: protocol & -(2 ** free), high: protocol | (2 ** free - 1) })),
);
const MANY_RULES = 400;
const RANDOM = { sequences: 3, numbers: 24, updates: 80 };

/** The least header that a rule matches. */
export function cornerOf({ source, destination, sourcePort, destinationPort, protocol }: WholeRule): Header {
  const ports = { sourcePort: sourcePort.low, destinationPort: destinationPort.low };
  return {
    source: source.address,
    destination: destination.address,
    ...ports,
    protocol: protocol.low,
    dscp: 0,
    inPort: 0,
  };
}

/** Headers at both ends of each field of a rule, and just outside them. */
export function edgesOf(rule: WholeRule): Header[] {
  const [corner, space] = [cornerOf(rule), new Space(versionOf(rule.source.address))];
  const addresses = ADDRESSES.flatMap((field) =>
    space
      .edges(toBigInt(rule[field].address), rule[field].length)
      .map((edge) => ({ ...corner, [field]: space.address(edge) })),
  );
  const numbers = [...PORTS, "protocol" as const].flatMap((field) => {
    const { low, high } = rule[field];
    const values = [high, low - 1, high + 1].filter((value) => value >= 0 && value <= RANGE_LIMITS[field]);
    return values.map((value) => ({ ...corner, [field]: value }));
  });
  return [...addresses, ...numbers];
}

const probesOf = (rules: WholeRule[]): string[] => [...new Set(rules.flatMap(edgesOf).map(headerStep))];

function drawRule(space: Space, random: Random): WholeRule {
  const rule: Rule = { protocol: pick(random, PROTOCOLS) };
  for (const field of ADDRESSES) {
    const length = pick(random, range(space.bits + 1));
    if (random() < 0.8) rule[field] = space.prefix(space.draw(random, Math.max(length - 2, 0)), length);
  }
  for (const field of PORTS) if (random() < 0.6) rule[field] = pick(random, PORT_RANGES);
  return wholeRule(rule, space.version);
}

function* casesIn(space: Space, { largest, updates }: Limits, random: Random): Generator<[string, string[]]> {
  const { bits, typical, version } = space;
  const whole = (rules: Rule[]): WholeRule[] => rules.slice(0, largest).map((rule) => wholeRule(rule, version));
  const addsOf = (rules: WholeRule[]): string[] => rules.map((rule, index) => ruleStep(index + 1, rule));
  const together = (rules: WholeRule[]): string[] => [...shuffled(addsOf(rules), random), ...probesOf(rules)];
  const alone = (rule: WholeRule): string[] => [
    ruleStep(1, rule),
    ...probesOf([rule]),
    "remove 1",
    ...probesOf([rule]),
  ];
  // Without updates the rules must share a table, where an address of its own keeps each from hiding the next.
  const each = (rules: Rule[], spare: (typeof ADDRESSES)[number] = "source"): string[] =>
    updates
      ? whole(rules).flatMap(alone)
      : together(
          whole(rules.map((rule, index) => ({ [spare]: space.prefix(typical ^ BigInt(4 * index), bits), ...rule }))),
        );
  const [anything] = whole([{}]);
  yield ["the empty table", probesOf([anything])];
  yield ["a rule of wildcards", alone(anything)];
  yield ["the ends of port ranges", each(PORTS.flatMap((field) => PORT_RANGES.map((range) => ({ [field]: range }))))];
  yield ["protocol masks", each(PROTOCOLS.map((protocol) => ({ protocol })))];
  for (const [index, field] of ADDRESSES.entries()) {
    const rules = range(bits + 1).map((length) => ({ [field]: space.prefix(typical, length) }));
    yield [`every ${field} prefix length`, each(rules, ADDRESSES[1 - index])];
  }
  const narrow: Rule = {
    source: space.prefix(typical, 24),
    destination: space.prefix(space.sibling(typical, 5), bits),
    sourcePort: { low: 1000, high: 1999 },
    destinationPort: PORT_RANGES[0],
    protocol: PROTOCOLS[0],
  };
  const fields = Object.entries(narrow);
  const subsets = range(2 ** fields.length).map((mask) =>
    Object.fromEntries(fields.filter((_, bit) => (mask >> bit) & 1)),
  );
  yield ["wildcards in every field", together(whole(subsets.toReversed()))];
  const overlapping = [
    [narrow, { source: narrow.source }, {}],
    [{ source: narrow.source }, narrow, narrow],
  ].map(whole);
  yield ["priorities in every order", overlapping.flatMap((rules) => inEveryOrder(addsOf(rules), probesOf(rules)))];
  const replacements = whole([narrow, {}, { protocol: PROTOCOLS[0] }, narrow]);
  yield ["replaced rules", replacements.flatMap((rule) => [ruleStep(1, rule), ...probesOf(replacements)])];
  const numbers = widthsUpTo(largest);
  const nested = whole(numbers.map((_, high) => ({ destinationPort: { low: 0, high } })));
  yield [
    "wide rule numbers",
    [
      ...shuffled(
        nested.map((rule, index) => ruleStep(numbers[index], rule)),
        random,
      ),
      ...probesOf(nested),
    ],
  ];
  yield ["many rules", together(whole(range(MANY_RULES).map(() => drawRule(space, random))))];
  for (let sequence = 1; sequence <= RANDOM.sequences; sequence++) {
    const held = new Map<number, WholeRule>();
    const steps = range(RANDOM.updates).flatMap(() => {
      const number = 1 + pick(random, range(Math.min(RANDOM.numbers, largest)));
      const [before, rule] = [held.get(number), drawRule(space, random)];
      if (before && random() < 0.6 && held.delete(number)) return [`remove ${number}`, ...probesOf([before])];
      held.set(number, rule);
      return [ruleStep(number, rule), ...probesOf([rule, before ?? rule])];
    });
    yield [`random sequence ${sequence}`, steps];
  }
}

export function* aclCases(limits: Limits, random: Random): Generator<Case> {
  for (const version of limits.versions) {
    for (const [name, steps] of casesIn(new Space(version), limits, random))
      yield { name: `IPv${version}, ${name}`, steps };
  }
  if (limits.versions.length < 2 || limits.largest < 2) return;
  const rules = limits.versions.map((version) => wholeRule({}, version));
  const adds = rules.map((rule, index) => ruleStep(index + 1, rule));
  yield { name: "both IP versions in one table", steps: inEveryOrder(adds, probesOf(rules)) };
}

export function scatteredRules(count: number, { versions, largest }: Limits, random: Random): string[] {
  return range(Math.min(count, largest)).map((index) => {
    const space = new Space(versions[Math.floor((index * versions.length) / count)]);
    const [source, destination] = ADDRESSES.map(() => space.prefix(space.draw(random, 4), space.bits));
    return ruleStep(index + 1, wholeRule({ source, destination }, space.version));
  });
}
