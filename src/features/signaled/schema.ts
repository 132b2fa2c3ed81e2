import { z } from "zod";
import { SECOND } from "../../control/host.js";
import { LOWEST_PRIORITY } from "../../control/rsvp/lsp.js";
import { DEFAULT_HELLO, DEFAULT_REFRESH } from "../../control/rsvp/node.js";
import { LINK_COSTS } from "../../control/rsvp/te-view.js";
import { bitRate, integer, name, oneOrMore, prefix, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { signalingKeys } from "../tunnels/schema.js";

/** The largest virtual concatenation of STS-1 signals. */
const MOST_TIMESLOTS = 256;
const MOST_HOPS = 255;
const MOST_BANDWIDTH = 1e15;

const period = time.refine(
  (value) => value >= 1e6 && value <= 3600 * SECOND && value % 1e6 === 0,
  "must be whole milliseconds, from 1ms to 1h",
);
const periodOrOff = z.union([z.literal(false).transform(() => 0), period]);
const bandwidth = bitRate.refine((rate) => rate <= MOST_BANDWIDTH, "must be at most 1000Tbps");
const priority = integer(0, LOWEST_PRIORITY);

const hop = z.union([
  name.transform((node) => ({ node, loose: false })),
  strict({ loose: name }).transform(({ loose }) => ({ node: loose, loose: true })),
]);

const { start, stop, protect } = signalingKeys;
const endKeys = { from: name, to: name, start, stop };
/** Without it, CSPF chooses. It may leave out the two ends. */
const path = z.array(hop).min(1).max(MOST_HOPS).optional();
const timeslots = integer(1, MOST_TIMESLOTS).default(1);

const mpls = strict({
  type: z.literal("mpls"),
  ...endKeys,
  path,
  protect,
  bandwidth: bandwidth.default(0),
  /** 0 is the highest. An LSP preempts those that it outranks. */
  setupPriority: priority.default(LOWEST_PRIORITY),
  /** The setup priority unless given. */
  holdPriority: priority.optional(),
  /** How often an LSP that has neither `path` nor `protect` looks for a cheaper route. */
  reoptimize: periodOrOff.default(30 * SECOND),
  /** Routes into the LSP at its head, while it is up. */
  prefixes: oneOrMore(prefix).default([]),
});

const tdm = strict({ type: z.literal("tdm"), ...endKeys, path, protect, timeslots });

const forwardingAdjacency = strict({
  type: z.literal("forwarding-adjacency"),
  ...endKeys,
  path,
  timeslots,
  /** Of the link that it becomes. */
  cost: integer(1, 0xffff).default(1),
});

const slots = strict({
  type: z.literal("slots"),
  ...endKeys,
  bandwidth: bandwidth.refine((rate) => rate > 0, "must be above zero"),
  /** The flows that the slots serve first. */
  traffic: oneOrMore(name).default([]),
});

export type MplsTunnel = z.output<typeof mpls>;
export type ForwardingAdjacency = z.output<typeof forwardingAdjacency>;
export type SlotsTunnel = z.output<typeof slots>;
export type RouterTunnel = MplsTunnel | z.output<typeof tdm> | ForwardingAdjacency | SlotsTunnel;

export const signaledKeys = defineKeys({
  scenario: {
    rsvp: strict({
      refresh: period.default(DEFAULT_REFRESH),
      hello: periodOrOff.default(DEFAULT_HELLO),
      cost: z.enum(LINK_COSTS).default("metric"),
    }).prefault({}),
  },
  tunnels: [mpls, tdm, forwardingAdjacency, slots],
});
