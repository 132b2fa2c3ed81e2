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
  model: z.enum(["peer", "overlay"]).default("peer").describe("It matters only where there are T nodes"),
  area: z
    .union([integer(0, 2 ** 32 - 1), ipv4Address])
    .default(0)
    .describe("The area ID, as a number or dotted"),
  hello: helloTime.default(DEFAULT_TIMERS.hello).describe("Whole seconds. Each hello goes up to 10% early"),
  dead: helloTime.optional().describe("Whole seconds: four hello intervals unless given"),
  retransmit: pause.default(DEFAULT_TIMERS.retransmit).describe("Until an unanswered packet is sent again"),
  lsaInterval: pause
    .default(DEFAULT_TIMERS.lsaInterval)
    .describe("The least time between two instances of an LSA. MinLSArrival is a fifth of it"),
  spfDelay: pause
    .default(DEFAULT_TIMERS.spfDelay)
    .describe("From a change to the SPF run. While changes keep coming, runs are 4 to 100 times this apart"),
}).refine(({ hello, dead = Infinity }) => dead > hello, { path: ["dead"], error: "must be longer than `hello`" });

export const ospfKeys = defineKeys({
  scenario: {
    ospf: ospf.prefault({}).describe("OSPF's settings, for all routers"),
  },
  router: {
    ospf: strict({
      redistribute: oneOrMore(z.enum(["static", "connected", "bgp", "default"]), 0).describe(
        "What the router advertises besides its own links",
      ),
    })
      .optional()
      .describe("This router's OSPF settings"),
    breakRules: oneOrMore(z.literal([1, 2]))
      .optional()
      .describe("The peer model's rules that this router breaks"),
  },
  link: {
    ospf: z
      .boolean()
      .optional()
      .describe(
        "Whether OSPF looks for a neighbor here. Unless given, it does between routers of one AS, and not toward a port",
      ),
    timeslots: integer(1, MOST_TIMESLOTS)
      .optional()
      .describe("The size of the T link beside an IPCC, in STS-1s of 51.84 Mb/s: 48 unless given"),
  },
  star: {
    cost: perEdge(cost, cost)
      .optional()
      .describe("OSPF's cost of each edge's bundled link, in both directions: 1 unless given"),
  },
});
