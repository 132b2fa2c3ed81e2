// Multi-field rules and the headers that they match, as values.
import type { Address, Prefix } from "./address.js";

/** Both ends are included. */
export interface Range {
  low: number;
  high: number;
}

/** A field that is left out matches anything. With neither prefix, a rule matches both IPv4 and IPv6. */
export interface Rule {
  source?: Prefix;
  destination?: Prefix;
  sourcePort?: Range;
  destinationPort?: Range;
  protocol?: Range;
  dscp?: Range;
  inPort?: Range;
}

export interface Header {
  source: Address;
  destination: Address;
  sourcePort: number;
  destinationPort: number;
  protocol: number;
  dscp: number;
  inPort: number;
}

/** The largest value of each field that is not an address. */
export const RANGE_LIMITS = { sourcePort: 65_535, destinationPort: 65_535, protocol: 255, dscp: 63, inPort: 65_535 };
export type RangeField = keyof typeof RANGE_LIMITS;
export const RANGE_FIELDS = Object.keys(RANGE_LIMITS) as RangeField[];

export function versionOf(address: Address): 4 | 6 {
  return typeof address === "number" ? 4 : 6;
}

export function appliesTo(rule: Rule, version: 4 | 6): boolean {
  const prefix = rule.source ?? rule.destination;
  return prefix === undefined || versionOf(prefix.address) === version;
}

function within(range: Range | undefined, value: number): boolean {
  return range === undefined || (value >= range.low && value <= range.high);
}

function covers(prefix: Prefix | undefined, address: Address): boolean {
  if (prefix === undefined) return true;
  const network = prefix.address;
  if (typeof network === "number" || typeof address === "number") {
    return typeof network === typeof address && Math.clz32(+network ^ +address) >= prefix.length;
  }
  let byte = 0;
  while (byte < network.length - 1 && network[byte] === address[byte]) byte++;
  return 8 * byte + Math.clz32(network[byte] ^ address[byte]) - 24 >= prefix.length;
}

/** The definition of a match, which checks hold the fast path to. */
export function ruleMatches(rule: Rule, header: Header): boolean {
  return (
    covers(rule.destination, header.destination) &&
    covers(rule.source, header.source) &&
    within(rule.destinationPort, header.destinationPort) &&
    within(rule.sourcePort, header.sourcePort) &&
    within(rule.protocol, header.protocol) &&
    within(rule.dscp, header.dscp) &&
    within(rule.inPort, header.inPort)
  );
}
