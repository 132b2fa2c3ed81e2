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
const typeRule = strict({ protocols: z.array(integer(0, 255)).optional(), tcp: ports, udp: ports }).optional();

export const settingKeys = {
  version: z.literal(SCENARIO_VERSION),
  seed: integer(0, 2 ** 32 - 1).default(1),
  /** Without it, a run with live ports goes on until it is stopped. */
  duration: positiveTime.optional(),
  /** The first stretch, which rates, latency, queues and completion times leave out. */
  warmup: time.default(0),
  routing: routing.default("ospf"),
  /** How long the control shell may take to see a packet. */
  controlTick: time
    .refine((tick) => tick >= 1e3 && Number.isInteger(tick), "must be whole nanoseconds, at least 1us")
    .default(100e3),
  /** The protocols and ports of each packet type. */
  types: strict({ routing: typeRule, signaling: typeRule, management: typeRule, ping: typeRule }).optional(),
  /** Addresses that are in the T domain, besides those of T nodes. */
  domains: strict({ T: oneOrMore(prefix) }).optional(),
};

export const hostKeys = {
  type: z.literal("host"),
  /** At most one for each IP version. */
  address: oneOrMore(prefix).default([]),
  mac: mac.optional(),
};

export const routerKeys = {
  type: z.literal("router"),
  id: ipv4Address.optional(),
  as: integer(1, 2 ** 32 - 1).optional(),
  domain: z.enum(["P", "T"]).default("P"),
  routing: routing.optional(),
};

export const bridgeKeys = {
  type: z.literal("bridge"),
  id: ipv4Address.optional(),
  /** A learning VLAN bridge. Otherwise it is a PBB-TE bridge. */
  learning: z.boolean().default(false),
  /** Its backbone address. */
  mac: mac.optional(),
};

const queueSize = size.refine((bytes) => bytes <= 2 ** 30, "must be at most 1GiB");
const aboveZero = fraction.refine((value) => value > 0, "must be above zero");

const red = strict({
  min: queueSize,
  max: queueSize,
  /** At `max`. */
  probability: aboveZero.default(0.1),
  /** Of each new sample in the average. */
  weight: aboveZero.default(0.002),
  mark: z.boolean().default(false),
}).refine(({ min, max }) => min < max, { path: ["max"], error: "must be above `min`" });

const weight = z.number().min(0.001).max(1000);
const weightsByClass = strict(Object.fromEntries(Array.from({ length: 8 }, (_, level) => [level, weight.optional()])));

/** By class, as a list or a mapping. */
const weights = z
  .union([z.array(weight).max(8), weightsByClass])
  .transform((given) => Array.from({ length: 8 }, (_, level): number | undefined => Reflect.get(given, level)))
  .refine((all) => all.some((each) => each !== undefined), "is empty; give weights by class, such as { 0: 1, 5: 3 }");

export const linkKeys = {
  between: z.tuple([name, name]),
  /** An `ipcc` is the control channel of a link of the T domain. */
  kind: z.enum(["packet", "ipcc"]).default("packet"),
  rate: linkRate.default(10e9),
  delay: time.default(5e3),
  cost: integer(1, 0xffff).default(1),
  queue: queueSize.default(2 ** 20),
  /** Marks the packets that find more than this queued. */
  ecn: queueSize.optional(),
  red: red.optional(),
  /** Round robin among the classes. */
  weights: weights.optional(),
  shaper: strict({ rate: linkRate, burst: queueSize.default(0) }).optional(),
  mtu: integer(68, 65_000).default(DEFAULT_MTU),
  /** Strict-priority queues. They are the default out of a PBB-TE bridge. */
  priority: z.boolean().optional(),
  loss: fraction.default(0),
  jitter: time.default(0),
  /** Of the two ends, in order. */
  addresses: z.tuple([oneOrMore(prefix), oneOrMore(prefix)]).optional(),
  /** On a learning bridge: the link is an access port of this VLAN. */
  vlan: vid.optional(),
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
