import { z } from "zod";
import { eventTime, integer, name, named, oneOrMore, parsed, prefix, strict } from "../../document/fields.js";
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
  source: prefix.optional().describe("Matches the source address"),
  destination: prefix.optional().describe("Matches the destination address"),
  sourcePort: range(RANGE_LIMITS.sourcePort)
    .optional()
    .describe(
      "Matches a source port, or a range such as `1024-2047`. Packets other than TCP and UDP, and later fragments, count as port 0",
    ),
  destinationPort: range(RANGE_LIMITS.destinationPort).optional().describe("Matches a destination port, or a range"),
  protocol: range(RANGE_LIMITS.protocol, PROTOCOL_NAMES)
    .optional()
    .describe(
      "Matches `tcp`, `udp`, `icmp`, `icmpv6`, `ospf`, `rsvp`, a number or a range. In IPv6 it is the one after the extension headers",
    ),
  dscp: range(RANGE_LIMITS.dscp).optional().describe("Matches a DSCP, or a range"),
};

const actionKeys = {
  fib: name
    .optional()
    .describe("Looks the packet up in `G`, `P`, `T` or a table under `ruleFibs`, whatever the peer-model table says"),
  class: integer(0, 7)
    .optional()
    .describe("Sets its priority for the queue or VOQ that it leaves by. The header is not changed"),
  type: z
    .enum(["data", "routing", "signaling", "management", "ping"])
    .optional()
    .describe("Has the peer-model table treat it as this type"),
  count: z
    .union([z.boolean(), name])
    .optional()
    .describe(
      "Adds it to a named counter, in the result's `counters.ROUTER.NAME`. `true` names the counter after the rule's number",
    ),
  drop: z.boolean().optional().describe("Drops it as `filtered`"),
};

const rule = strict({
  number: number.optional().describe("Its place in the order: unless given, the next multiple of 10"),
  file: z
    .string()
    .optional()
    .describe(
      "Each rule of this file, in order, all with this entry's action. It combines with `dscp`, `in` and `chain`",
    ),
  chain: z.string().optional().describe("The chain to take from a file of iptables-save"),
  ...matchKeys,
  in: name.optional().describe("Matches the link or star that the packet came in by"),
  ...actionKeys,
});

/** Removals come first. */
export const ruleChangeKeys = {
  router: name.describe("The router whose rules change"),
  addRules: z
    .array(rule.required({ number: true }))
    .default([])
    .describe("Rules to add, each with its `number`. A number in use is replaced"),
  removeRules: oneOrMore(number).default([]).describe("The numbers of rules to remove first"),
};

const ruleEvent = strict({ at: eventTime, ...ruleChangeKeys }).describe("Changes a router's rules in one step");

export type RuleSpec = z.output<typeof rule>;
export type RuleEventSpec = z.output<typeof ruleEvent>;

export const ruleKeys = defineKeys({
  router: {
    rules: z
      .array(rule)
      .optional()
      .describe("The first rule that matches a packet acts on it. A key that is left out matches anything"),
    ruleFibs: named(named(oneOrMore(name))).describe(
      "Further FIBs for rules to choose, by name. Each is written as `routes` is",
    ),
  },
  events: [ruleEvent],
});
