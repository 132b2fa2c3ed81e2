import { z } from "zod";
import { SECOND } from "../../control/host.js";
import { DEFAULT_TIMERS } from "../../control/ospf/config.js";
import { integer, ipv4Address, oneOrMore, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { perEdge } from "../star/values.js";

/** An OC-48 has 48 timeslots, and an OC-768 the most. */
export const DEFAULT_TIMESLOTS = 48;
const MOST_TIMESLOTS = 768;

/** Hellos carry these as whole seconds. */
const helloTime = time.refine(
  (value) => value % SECOND === 0 && value >= SECOND && value <= 0xffff * SECOND,
  "must be whole seconds, from 1s to 65535s",
);
const cost = integer(1, 0xffff);
const pause = time.refine((value) => value >= 1e6 && value <= 600 * SECOND, "must be from 1ms to 600s");

const ospf = strict({
  model: z.enum(["peer", "overlay"]).default("peer"),
  area: z.union([integer(0, 2 ** 32 - 1), ipv4Address]).default(0),
  hello: helloTime.default(DEFAULT_TIMERS.hello),
  /** Four hello intervals unless given. */
  dead: helloTime.optional(),
  retransmit: pause.default(DEFAULT_TIMERS.retransmit),
  lsaInterval: pause.default(DEFAULT_TIMERS.lsaInterval),
  spfDelay: pause.default(DEFAULT_TIMERS.spfDelay),
}).refine(({ hello, dead = Infinity }) => dead > hello, { path: ["dead"], error: "must be longer than `hello`" });

export const ospfKeys = defineKeys({
  scenario: {
    ospf: ospf.prefault({}),
  },
  router: {
    ospf: strict({
      /** What the router advertises besides its own links. */
      redistribute: oneOrMore(z.enum(["static", "connected", "bgp", "default"]), 0),
    }).optional(),
    /** The peer model's rules that this router breaks. */
    breakRules: oneOrMore(z.literal([1, 2])).optional(),
  },
  link: {
    /** Whether OSPF looks for a neighbor here. It does between routers of one AS, and not toward a port. */
    ospf: z.boolean().optional(),
    /** On an IPCC: the size of the T link beside it. */
    timeslots: integer(1, MOST_TIMESLOTS).optional(),
  },
  star: {
    /** Of each edge's bundled link to the cores, in both directions. */
    cost: perEdge(cost, cost).optional(),
  },
});
