// Seeded rule sets and headers, for when no files are at hand.
import { type Random, seededRandom } from "../../random.js";
import { type Address, ipv4Mask, networkOf, type Prefix } from "../../wire/address.js";
import { IpProtocol } from "../../wire/ip.js";
import { type Header, RANGE_LIMITS, type Range, type RangeField, type Rule, versionOf } from "../../wire/rule.js";

export type RuleShape = "acl" | "firewall" | "worst";

export interface RuleSetOptions {
  shape: RuleShape;
  count: number;
  version: 4 | 6;
  seed: number;
}

/** The chance that a rule leaves out its source, that it leaves out its destination instead, and both. */
const WILDCARDS = { acl: [0.08, 0.03, 0.0005], firewall: [0.55, 0.25, 0.02] };
/** Prefix lengths, each as often as it is listed, and the length of the sites that they cluster in. */
const LENGTHS = {
  4: { site: 16, rules: [32, 32, 32, 32, 32, 32, 31, 30, 29, 28, 27, 26, 24, 24, 23, 22] },
  6: { site: 32, rules: [128, 128, 128, 128, 127, 126, 112, 64, 64, 64, 64, 60, 56, 56, 48, 48] },
};
const RULES_PER_SITE = 25;
const SERVICES = [80, 443, 53, 22, 25, 21, 20, 23, 110, 123, 143, 161, 179, 389, 1433, 1521, 3306, 5060, 8080];
const HIGH_PORTS = { low: 1024, high: RANGE_LIMITS.sourcePort };
const WORST_LONGEST_PREFIX = 12;

const below = (random: Random, bound: number): number => Math.floor(random() * bound);
export const pick = <T>(random: Random, values: readonly T[]): T => values[below(random, values.length)];
const exactly = (value: number): Range => ({ low: value, high: value });

function everything(version: 4 | 6): Prefix {
  return { address: version === 4 ? 0 : new Uint8Array(16), length: 0 };
}

function addressIn(random: Random, prefix: Prefix): Address {
  const { address, length } = networkOf(prefix);
  if (typeof address === "number") return (address | (below(random, 2 ** 32) & ~ipv4Mask(length))) >>> 0;
  return address.map((byte, index) => byte | (below(random, 256) >> Math.min(8, Math.max(0, length - 8 * index))));
}

function prefixIn(random: Random, within: Prefix, length: number): Prefix {
  return networkOf({ address: addressIn(random, within), length });
}

function anyRange(random: Random, field: RangeField): Range {
  const ends = [0, 1].map(() => below(random, RANGE_LIMITS[field] + 1));
  return { low: Math.min(...ends), high: Math.max(...ends) };
}

/** Short prefixes and arbitrary ranges: each rule overlaps many others in every field, so no cut separates them. */
function worstRule(random: Random, version: 4 | 6): Rule {
  const prefix = (): Prefix => prefixIn(random, everything(version), below(random, WORST_LONGEST_PREFIX + 1));
  return {
    source: prefix(),
    destination: prefix(),
    sourcePort: anyRange(random, "sourcePort"),
    destinationPort: anyRange(random, "destinationPort"),
    protocol: random() < 0.5 ? exactly(below(random, RANGE_LIMITS.protocol + 1)) : undefined,
  };
}

function servicePorts(random: Random): Range | undefined {
  const [kind, port] = [random(), below(random, 50_000)];
  if (kind < 0.6) return exactly(kind < 0.45 ? pick(random, SERVICES) : port);
  if (kind < 0.7) return { low: port, high: port + below(random, 1000) };
  return kind < 0.8 ? HIGH_PORTS : undefined;
}

function realisticRule(random: Random, sites: Prefix[], [anySource, anyDestination, anyBoth]: number[]): Rule {
  const version = versionOf(sites[0].address);
  // Squaring makes a few sites popular.
  const prefix = (wild: boolean): Prefix =>
    wild
      ? everything(version)
      : prefixIn(random, sites[Math.floor(random() ** 2 * sites.length)], pick(random, LENGTHS[version].rules));
  const [kind, transport] = [random(), random()];
  const both = kind >= 1 - anyBoth;
  const source = prefix(both || kind < anySource);
  const destination = prefix(both || (kind >= anySource && kind < anySource + anyDestination));
  if (transport < 0.1 && !both)
    return { source, destination, protocol: transport < 0.05 ? undefined : exactly(IpProtocol.icmp) };
  return {
    source,
    destination,
    sourcePort: random() < 0.2 ? servicePorts(random) : undefined,
    destinationPort: both ? exactly(below(random, 50_000)) : servicePorts(random),
    protocol: exactly(transport < 0.7 ? IpProtocol.tcp : IpProtocol.udp),
  };
}

/** Rules on the five-tuple. Realistic sets put their more specific rules first, as people do. */
export function generateRules({ shape, count, version, seed }: RuleSetOptions): Rule[] {
  const random = seededRandom(seed, "rules");
  if (shape === "worst") return Array.from({ length: count }, () => worstRule(random, version));
  const sites = Array.from({ length: Math.ceil(count / RULES_PER_SITE) }, () =>
    prefixIn(random, everything(version), LENGTHS[version].site),
  );
  const specific = ({ source, destination }: Rule): number => (source?.length ?? 0) + (destination?.length ?? 0);
  return Array.from({ length: count }, () => realisticRule(random, sites, WILDCARDS[shape])).sort(
    (a, b) => specific(b) - specific(a),
  );
}

/** A header from anywhere inside a rule. `version` counts only if the rule has no prefix. */
export function headerIn(random: Random, rule: Rule, version: 4 | 6): Header {
  const known = rule.source ?? rule.destination;
  const anywhere = everything(known === undefined ? version : versionOf(known.address));
  const value = (field: RangeField): number => {
    const { low, high } = rule[field] ?? { low: 0, high: RANGE_LIMITS[field] };
    return low + below(random, high - low + 1);
  };
  return {
    source: addressIn(random, rule.source ?? anywhere),
    destination: addressIn(random, rule.destination ?? anywhere),
    sourcePort: value("sourcePort"),
    destinationPort: value("destinationPort"),
    protocol: value("protocol"),
    dscp: value("dscp"),
    inPort: value("inPort"),
  };
}
