// The keys that scenarios have without any feature.
import { z } from "zod";
import {
  fraction,
  integer,
  ipv4Address,
  linkRate,
  mac,
  name,
  oneOrMore,
  positiveTime,
  prefix,
  size,
  strict,
  time,
  vid,
} from "./fields.js";
import type { Origin } from "./origin.js";

export const SCENARIO_VERSION = 1;
export const DEFAULT_MTU = 9216;

/** How routers learn routes: by OSPF, from shortest paths computed before the run, or only from `routes`. */
const routing = z.enum(["ospf", "shortest-path", "static"]);

const ports = z.array(integer(0, 0xffff)).optional();
const typeRule = strict({
  protocols: z.array(integer(0, 255)).optional().describe("IP protocol numbers"),
  tcp: ports.describe("TCP ports"),
  udp: ports.describe("UDP ports"),
})
  .optional()
  .describe("The protocols and ports of this packet type");

export const settingKeys = {
  version: z.literal(SCENARIO_VERSION).describe("The format of the file"),
  seed: integer(0, 2 ** 32 - 1)
    .default(1)
    .describe("Decides all randomness"),
  duration: positiveTime
    .optional()
    .describe("Virtual time to run for. Without it, a run with live ports goes on until it is stopped"),
  warmup: time
    .default(0)
    .describe("The first stretch, which rates, latency, queues and completion times leave out. Packet counts do not"),
  routing: routing
    .default("ospf")
    .describe(
      "`shortest-path` gives OSPF's routes from the first instant, and never changes them. `static` has only those listed",
    ),
  controlTick: time
    .refine((tick) => tick >= 1e3 && Number.isInteger(tick), "must be whole nanoseconds, at least 1us")
    .default(100e3)
    .describe("The longest that a protocol takes to see a packet"),
  types: strict({ routing: typeRule, signaling: typeRule, management: typeRule, ping: typeRule })
    .optional()
    .describe("How the peer-model classifier tells packet types apart"),
  domains: strict({ T: oneOrMore(prefix).describe("Prefixes that are in the T domain, besides those of T nodes") })
    .optional()
    .describe("Addresses by domain"),
};

export const hostKeys = {
  type: z.literal("host"),
  address: oneOrMore(prefix)
    .default([])
    .describe("An address with its length, at most one for each IP version. Assigned unless given"),
  mac: mac.optional().describe("Its MAC address. Assigned unless given"),
};

export const routerKeys = {
  type: z.literal("router"),
  id: ipv4Address.optional().describe("The router ID, which is also an address of the router. Assigned unless given"),
  as: integer(1, 2 ** 32 - 1)
    .optional()
    .describe("Its autonomous system"),
  domain: z.enum(["P", "T"]).default("P").describe("`T` makes the router a TDM cross-connect"),
  routing: routing.optional().describe("Replaces the scenario's `routing`"),
};

export const bridgeKeys = {
  type: z.literal("bridge"),
  id: ipv4Address.optional().describe("The bridge's ID in OSPF and RSVP. Assigned unless given"),
  learning: z.boolean().default(false).describe("A learning VLAN bridge. Otherwise it is a PBB-TE bridge"),
  mac: mac.optional().describe("Its backbone address. Assigned unless given"),
};

const queueSize = size.refine((bytes) => bytes <= 2 ** 30, "must be at most 1GiB");
const aboveZero = fraction.refine((value) => value > 0, "must be above zero");

const red = strict({
  min: queueSize.describe("The average queue at which drops begin"),
  max: queueSize.describe("The average queue above which all is dropped"),
  probability: aboveZero.default(0.1).describe("The chance of a drop at `max`"),
  weight: aboveZero.default(0.002).describe("The weight of each new sample in the average"),
  mark: z.boolean().default(false).describe("Marks the packets that can be marked, and drops only the rest"),
}).refine(({ min, max }) => min < max, { path: ["max"], error: "must be above `min`" });

const weight = z.number().min(0.001).max(1000);
const weightsByClass = strict(Object.fromEntries(Array.from({ length: 8 }, (_, level) => [level, weight.optional()])));

/** By class, as a list or a mapping. */
const weights = z
  .union([z.array(weight).max(8), weightsByClass])
  .transform((given) => Array.from({ length: 8 }, (_, level): number | undefined => Reflect.get(given, level)))
  .refine((all) => all.some((each) => each !== undefined), "is empty; give weights by class, such as { 0: 1, 5: 3 }");

export const linkKeys = {
  between: z.tuple([name, name]).describe("The two nodes"),
  kind: z
    .enum(["packet", "ipcc"])
    .default("packet")
    .describe("`ipcc` is the control channel of a T link. One end must be a T node"),
  rate: linkRate.default(10e9).describe("Each frame also takes 20 bytes of preamble and gap"),
  delay: time.default(5e3).describe("One way"),
  cost: integer(1, 0xffff).default(1).describe("The routing metric and the TE metric, in both directions"),
  queue: queueSize
    .default(2 ** 20)
    .describe("Line time in each direction and priority, with the frame that is leaving. An idle link takes any frame"),
  ecn: queueSize.optional().describe("Marks the ECN-capable packets that find more than this queued"),
  red: red.optional().describe("Random early detection"),
  weights: weights
    .optional()
    .describe("Deficit round robin among the classes 0 to 7 in place of strict priority, such as `{ 0: 1, 5: 3 }`"),
  shaper: strict({
    rate: linkRate.describe("How fast the bucket fills"),
    burst: queueSize.default(0).describe("What the bucket holds"),
  })
    .optional()
    .describe("A token bucket, in whole frames"),
  mtu: integer(68, 65_000)
    .default(DEFAULT_MTU)
    .describe("The longest IP packet, with any labels. Hosts and bridges allow 44 bytes more for Ethernet headers"),
  priority: z
    .boolean()
    .optional()
    .describe(
      "Eight strict-priority queues, by PCP, MPLS traffic class or the top three bits of the DSCP. The default out of a PBB-TE bridge",
    ),
  loss: fraction.default(0).describe("The chance of losing a frame"),
  jitter: time.default(0).describe("The most that is added to a frame's delay. Frames never overtake or overlap"),
  addresses: z
    .tuple([oneOrMore(prefix), oneOrMore(prefix)])
    .optional()
    .describe("Of the two ends, in order. Assigned unless given"),
  vlan: vid.optional().describe("Makes a learning bridge's port an access port of this VLAN, and not a trunk"),
};

/** A host, or a port to the outside, which has a host's keys among its own. */
export type HostSpec = Omit<z.output<z.ZodObject<typeof hostKeys>>, "type"> & { type: "host" | "port" };
export type RouterSpec = z.output<z.ZodObject<typeof routerKeys>>;
export type BridgeSpec = z.output<z.ZodObject<typeof bridgeKeys>>;
export type NodeSpec = HostSpec | RouterSpec | BridgeSpec;
export type LinkSpec = z.output<z.ZodObject<typeof linkKeys>>;

/** Features say what the entries of `stars`, `tunnels`, `traffic` and `events` are. */
export interface BaseScenario extends z.output<z.ZodObject<typeof settingKeys>> {
  nodes: Map<string, NodeSpec>;
  links: Map<string, LinkSpec>;
  stars: Map<string, object>;
  tunnels: Map<string, { type: string }>;
  traffic: Map<string, object>;
  events: { at: number }[];
}

/** A checked scenario. */
export interface ScenarioDocument<Checked extends BaseScenario = BaseScenario> {
  scenario: Checked;
  origin: Origin;
  /** A node or a link that is not in the document, from what would be written there. Every other key gets its default. */
  complete: { node(written: object): NodeSpec; link(written: object): LinkSpec };
}
