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
  strict({ loose: name.describe("A hop that need not be a neighbor of the last") }).transform(({ loose }) => ({
    node: loose,
    loose: true,
  })),
]);

const { start, stop, protect } = signalingKeys;
const endKeys = { from: name.describe("The head"), to: name.describe("The tail"), start, stop };
const path = z
  .array(hop)
  .min(1)
  .max(MOST_HOPS)
  .optional()
  .describe(
    "An explicit route, such as `[r2, { loose: r7 }]`. A tail that is left out is a loose hop. Without it, CSPF chooses",
  );
const timeslots = integer(1, MOST_TIMESLOTS).default(1).describe("STS-1 signals, at 51.84 Mb/s each");

const mpls = strict({
  type: z.literal("mpls"),
  ...endKeys,
  path,
  protect,
  bandwidth: bandwidth.default(0).describe("What to reserve"),
  setupPriority: priority
    .default(LOWEST_PRIORITY)
    .describe("0 is the highest. An LSP preempts those whose hold priority is below its setup priority"),
  holdPriority: priority.optional().describe("The setup priority unless given"),
  reoptimize: periodOrOff
    .default(30 * SECOND)
    .describe("How often to look for a cheaper route, or `false`. Not used with `path` or `protect`"),
  prefixes: oneOrMore(prefix).default([]).describe("Routes into the LSP at its head, while it is up"),
}).describe("A packet LSP, signaled by RSVP-TE");

const tdm = strict({ type: z.literal("tdm"), ...endKeys, path, protect, timeslots }).describe(
  "A circuit across the T domain",
);

const forwardingAdjacency = strict({
  type: z.literal("forwarding-adjacency"),
  ...endKeys,
  path,
  timeslots,
  cost: integer(1, 0xffff).default(1).describe("The OSPF cost of the new link"),
}).describe("A circuit that becomes a link of the P domain");

const slots = strict({
  type: z.literal("slots"),
  ...endKeys,
  bandwidth: bandwidth.refine((rate) => rate > 0, "must be above zero").describe("The rate of the slots"),
  traffic: oneOrMore(name).default([]).describe("The flows that the slots serve first"),
}).describe("Reserved slots across a star");

export type MplsTunnel = z.output<typeof mpls>;
export type ForwardingAdjacency = z.output<typeof forwardingAdjacency>;
export type SlotsTunnel = z.output<typeof slots>;
export type RouterTunnel = MplsTunnel | z.output<typeof tdm> | ForwardingAdjacency | SlotsTunnel;

export const signaledKeys = defineKeys({
  scenario: {
    rsvp: strict({
      refresh: period.default(DEFAULT_REFRESH).describe("The mean time between refreshes"),
      hello: periodOrOff.default(DEFAULT_HELLO).describe("The time between hellos, or `false` for none"),
      cost: z
        .enum(LINK_COSTS)
        .default("metric")
        .describe("What a link costs in CSPF. `residual` is the inverse of its free bandwidth"),
    })
      .prefault({})
      .describe("RSVP's settings, for all routers"),
  },
  tunnels: [mpls, tdm, forwardingAdjacency, slots],
});
