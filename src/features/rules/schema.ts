import { z } from "zod";
import { integer, name, named, oneOrMore, parsed, prefix, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { InputError } from "../../errors.js";
import { IpProtocol } from "../../wire/ip.js";
import { RANGE_LIMITS, type Range } from "../../wire/rule.js";

/** Rules without a number follow the one before them at this distance, which leaves room for later ones. */
export const NUMBER_STEP = 10;
const LAST_NUMBER = 2 ** 31 - 1;
export const PROTOCOL_NAMES = new Map<string, number>(Object.entries(IpProtocol));

/** One value, or two with a hyphen or a colon between them. */
function range(most: number, names = new Map<string, number>()): z.ZodType<Range, string | number> {
  return parsed((written) => {
    const text = String(names.get(String(written).toLowerCase()) ?? written);
    const [, low, high = low] = /^\s*(\d+)\s*(?:[-:]\s*(\d+)\s*)?$/.exec(text) ?? [];
    if (+low <= +high && +high <= most) return { low: +low, high: +high };
    const choices = [...names.keys(), `a number from 0 to ${most}`].join(", ");
    throw new InputError(`"${text}" is not ${choices} or a range such as 10-20`);
  });
}

const number = integer(0, LAST_NUMBER);

export const matchKeys = {
  source: prefix.optional(),
  destination: prefix.optional(),
  sourcePort: range(RANGE_LIMITS.sourcePort).optional(),
  destinationPort: range(RANGE_LIMITS.destinationPort).optional(),
  protocol: range(RANGE_LIMITS.protocol, PROTOCOL_NAMES).optional(),
  dscp: range(RANGE_LIMITS.dscp).optional(),
};

const actionKeys = {
  /** G, P, T or a name under `ruleFibs`. */
  fib: name.optional(),
  /** For the queues of links and stars. */
  class: integer(0, 7).optional(),
  /** What the peer-model table takes the packet for. */
  type: z.enum(["data", "routing", "signaling", "management", "ping"]).optional(),
  /** A counter's name; `true` names it after the rule's number. */
  count: z.union([z.boolean(), name]).optional(),
  drop: z.boolean().optional(),
};

const rule = strict({
  number: number.optional(),
  /** A file of rules, in place of the keys that match. They take consecutive numbers and share the action. */
  file: z.string().optional(),
  /** Of a file from iptables-save. */
  chain: z.string().optional(),
  ...matchKeys,
  /** The link or star that the packet came in by. */
  in: name.optional(),
  ...actionKeys,
});

/** Removals come first. */
export const ruleChangeKeys = {
  router: name,
  addRules: z.array(rule.required({ number: true })).default([]),
  removeRules: oneOrMore(number).default([]),
};

const ruleEvent = strict({ at: time, ...ruleChangeKeys });

export type RuleSpec = z.output<typeof rule>;
export type RuleEventSpec = z.output<typeof ruleEvent>;

export const ruleKeys = defineKeys({
  router: {
    rules: z.array(rule).optional(),
    /** Further FIBs, for rules to choose: each has prefixes with their next hops. */
    ruleFibs: named(named(oneOrMore(name))),
  },
  events: [ruleEvent],
});
