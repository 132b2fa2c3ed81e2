import { z } from "zod";
import { SECOND } from "../../control/host.js";
import { linkRate, name, named, prefix, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { EGRESS_POLICIES } from "../../paths/egress.js";

/** The traffic from one ingress router to one prefix of another AS. */
const flow = strict({ ingress: name, prefix, bandwidth: linkRate });

const egress = strict({
  policy: z.enum(EGRESS_POLICIES).default("closest"),
  alpha: z.number().min(0).max(16).default(1),
  /** Give OSPF and BGP the time to converge: a flow that has an egress keeps it. */
  start: time,
  /** Between looks for flows that have no egress, or have lost theirs. OSPF may hold a TE change back for 5 s. */
  review: time.refine((value) => value >= SECOND, "must be at least 1s").default(10 * SECOND),
  flows: named(flow),
});

export type EgressSpec = z.output<typeof egress>;

export const egressKeys = defineKeys({
  scenario: { egress: egress.optional() },
  router: {
    /** The bandwidth that the router promises to other ASes: for every prefix, or by prefix. */
    bgpTe: z.union([linkRate, named(linkRate)]).optional(),
  },
});
