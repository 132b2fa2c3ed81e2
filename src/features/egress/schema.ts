import { z } from "zod";
import { SECOND } from "../../control/host.js";
import { linkRate, name, named, prefix, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { EGRESS_POLICIES } from "../../paths/egress.js";

/** The traffic from one ingress router to one prefix of another AS. */
const flow = strict({
  ingress: name.describe("The router at which it enters"),
  prefix: prefix.describe("Its destinations, in another AS"),
  bandwidth: linkRate.describe("What to reserve for it"),
});

const egress = strict({
  policy: z.enum(EGRESS_POLICIES).default("closest").describe("How an egress is chosen among those with room"),
  alpha: z.number().min(0).max(16).default(1).describe("The exponent of `shortest-distance`"),
  start: time.describe(
    "When the flows are first placed. Let OSPF and BGP converge before: a flow keeps its egress while that holds",
  ),
  review: time
    .refine((value) => value >= SECOND, "must be at least 1s")
    .default(10 * SECOND)
    .describe(
      "The time between looks for flows that have no egress. A BGP change or a lost LSP brings one after 100 ms",
    ),
  flows: named(flow).describe("By name: all the traffic from one router to one prefix"),
});

export type EgressSpec = z.output<typeof egress>;

export const egressKeys = defineKeys({
  scenario: { egress: egress.optional().describe("Egress selection with bandwidth guarantees") },
  router: {
    bgpTe: z
      .union([linkRate, named(linkRate)])
      .optional()
      .describe(
        "The bandwidth that the router promises to other ASes: for every prefix, or by prefix, of which the longest counts",
      ),
  },
});
