// What a target cannot do, as its user or the target itself states it.
import { InputError } from "../../errors.js";
import { LARGEST_ANSWER, type TableKind } from "../../formats/steps.js";
import { parseSize } from "../../formats/units.js";
import { formatPrefix, networkOf, parsePrefix } from "../../wire/address.js";
import type { IpVersion } from "../../wire/prefix-set.js";

export interface Limits {
  versions: IpVersion[];
  /** Of a next hop, or of a rule's number. */
  largest: number;
  /** Without updates, a table gets each entry once, before its first lookup. */
  updates: boolean;
  /** Prefixes whose addresses are not judged. */
  skipped: string[];
  /** How many bytes a table's memory may grow before that counts as a leak. */
  garbage?: number;
}

export const NO_LIMITS: Limits = { versions: [4, 6], largest: 2 ** 24 - 1, updates: true, skipped: [] };

const NAMES = {
  fib: "ipv4, ipv6, max-hop=N, no-updates, skip=PREFIX or garbage=SIZE",
  acl: "ipv4, ipv6, max-number=N, no-updates or garbage=SIZE",
};

/** Adds the limits in a list such as "ipv4,max-hop=255". */
export function withLimits(base: Limits, text: string, kind: TableKind): Limits {
  const limits = { ...base, skipped: [...base.skipped] };
  const words: string[] = text.toLowerCase().match(/[^\s,]+/g) ?? [];
  for (const word of words) {
    const [name, value = ""] = word.split(/=(.*)/);
    const prefix = parsePrefix(value);
    if (word === "ipv4" || word === "ipv6") {
      limits.versions = base.versions.filter((version) => words.includes(`ipv${version}`));
    } else if (word === "no-updates") limits.updates = false;
    else if (name === "garbage") limits.garbage = parseSize(text.match(/garbage=([^\s,]*)/i)?.[1] ?? "");
    else if (name === "skip" && kind === "fib" && prefix) limits.skipped.push(formatPrefix(networkOf(prefix)));
    else if (name === (kind === "fib" ? "max-hop" : "max-number")) {
      limits.largest = Number(value);
      if (!(Number.isInteger(limits.largest) && limits.largest >= 1 && limits.largest <= LARGEST_ANSWER)) {
        throw new InputError(`the limit "${word}" needs a whole number from 1 to ${LARGEST_ANSWER}`);
      }
    } else throw new InputError(`"${word}" is not a limit; give ${NAMES[kind]}`);
  }
  return limits;
}
