import { z } from "zod";
import {
  fraction,
  integer,
  ipv4Address,
  linkRate,
  mac,
  name,
  named,
  oneOrMore,
  positiveTime,
  prefix,
  size,
  strict,
  time,
  vid,
} from "../document/fields.js";
import { bgpEventTypes, bgpLinkKeys, bgpRouterKeys, bgpScenarioKeys } from "../features/bgp/schema.js";
import { egressRouterKeys, egressScenarioKeys } from "../features/egress/schema.js";
import { liveNodeTypes } from "../features/live/schema.js";
import { opticalScenarioKeys, opticalTunnelTypes } from "../features/optical/schema.js";
import { ospfLinkKeys, ospfRouterKeys, ospfScenarioKeys } from "../features/ospf/schema.js";
import { aclEventTypes, aclRouterKeys } from "../features/rules/schema.js";
import { signaledScenarioKeys, signaledTunnelTypes } from "../features/signaled/schema.js";
import { star, starEventTypes, starTrafficTypes } from "../features/star/schema.js";
import { generatedTraffic, replayedTraffic } from "../features/traffic/schema.js";
import { backboneTunnel, FIRST_LABEL, LAST_LABEL, staticLsp } from "../features/tunnels/schema.js";

export const SCENARIO_VERSION = 1;

/** How routers learn routes: by OSPF, from shortest paths computed before the run, or only from `routes`. */
const routing = z.enum(["ospf", "shortest-path", "static"]);

/** Prefixes, each with its next hops: neighbors by name or address, or `drop`. */
const staticRoutes = named(oneOrMore(name));

const host = strict({
  type: z.literal("host"),
  /** At most one for each IP version. */
  address: oneOrMore(prefix).default([]),
  mac: mac.optional(),
});

const outLabel = integer(0, LAST_LABEL);

const router = strict({
  type: z.literal("router"),
  id: ipv4Address.optional(),
  as: integer(1, 2 ** 32 - 1).optional(),
  domain: z.enum(["P", "T"]).default("P"),
  routing: routing.optional(),
  /** For every FIB that the router has. */
  routes: staticRoutes,
  /** For one FIB alone. */
  fibs: strict({ G: staticRoutes, P: staticRoutes, T: staticRoutes }).optional(),
  /** A route file whose routes are spread over `via`, or over all neighbors. */
  table: strict({ file: z.string(), via: oneOrMore(name).optional() }).optional(),
  /** By incoming label: swap it and send the packet on, or pop it. */
  labels: z
    .array(strict({ in: integer(FIRST_LABEL, LAST_LABEL), out: outLabel.optional(), to: name.optional() }))
    .default([]),
  ...ospfRouterKeys,
  ...bgpRouterKeys,
  ...egressRouterKeys,
  ...aclRouterKeys,
});

const bridge = strict({
  type: z.literal("bridge"),
  id: ipv4Address.optional(),
  /** A learning VLAN bridge. Otherwise it is a PBB-TE bridge. */
  learning: z.boolean().default(false),
  /** Its backbone address. */
  mac: mac.optional(),
  /** Static entries: frames for this B-DA and B-VID go to a neighbor. */
  esps: z.array(strict({ address: mac, vid, to: name })).default([]),
});

export const node = z.discriminatedUnion("type", [host, router, bridge, ...liveNodeTypes]);

export const link = strict({
  between: z.tuple([name, name]),
  /** An `ipcc` is the control channel of a link of the T domain. */
  kind: z.enum(["packet", "ipcc"]).default("packet"),
  rate: linkRate.default(10e9),
  delay: time.default(5e3),
  cost: integer(1, 0xffff).default(1),
  queue: size.refine((bytes) => bytes <= 2 ** 30, "must be at most 1GiB").default(2 ** 20),
  mtu: integer(68, 65_000).default(9216),
  /** Strict-priority queues. They are the default out of a PBB-TE bridge. */
  priority: z.boolean().optional(),
  loss: fraction.default(0),
  jitter: time.default(0),
  /** Of the two ends, in order. */
  addresses: z.tuple([oneOrMore(prefix), oneOrMore(prefix)]).optional(),
  /** On a learning bridge: the link is an access port of this VLAN. */
  vlan: vid.optional(),
  ...ospfLinkKeys,
  ...bgpLinkKeys,
});

const failureKeys = {
  at: time,
  /** On a link: only the direction that leaves this node. */
  from: name.optional(),
};

const ports = z.array(integer(0, 0xffff)).optional();
const typeRule = strict({ protocols: z.array(integer(0, 255)).optional(), tcp: ports, udp: ports }).optional();

export const scenarioSchema = strict({
  version: z.literal(SCENARIO_VERSION),
  seed: integer(0, 2 ** 32 - 1).default(1),
  /** Without it, a run with live ports goes on until it is stopped. */
  duration: positiveTime.optional(),
  routing: routing.default("ospf"),
  /** How long the control shell may take to see a packet. */
  controlTick: time
    .refine((tick) => tick >= 1e3 && Number.isInteger(tick), "must be whole nanoseconds, at least 1us")
    .default(100e3),
  /** The protocols and ports of each packet type. */
  types: strict({ routing: typeRule, signaling: typeRule, management: typeRule, ping: typeRule }).optional(),
  /** Addresses that are in the T domain, besides those of T nodes. */
  domains: strict({ T: oneOrMore(prefix) }).optional(),
  nodes: named(node),
  links: named(link),
  stars: named(star),
  tunnels: named(
    z.discriminatedUnion("type", [staticLsp, backboneTunnel, ...signaledTunnelTypes, ...opticalTunnelTypes]),
  ),
  traffic: named(z.union([generatedTraffic, replayedTraffic, ...starTrafficTypes])),
  events: z
    .array(
      z.union([
        strict({ ...failureKeys, fail: name }),
        strict({ ...failureKeys, restore: name }),
        ...starEventTypes,
        ...bgpEventTypes,
        ...aclEventTypes,
      ]),
    )
    .default([]),
  capture: z.union([z.array(name), name.transform((one) => [one])]).default([]),
  ...ospfScenarioKeys,
  ...bgpScenarioKeys,
  ...signaledScenarioKeys,
  ...opticalScenarioKeys,
  ...egressScenarioKeys,
});

export type Scenario = z.output<typeof scenarioSchema>;
export type NodeSpec = z.output<typeof node>;
export type RouterSpec = z.output<typeof router>;
export type BridgeSpec = z.output<typeof bridge>;
export type LinkSpec = z.output<typeof link>;
