// The keys that BGP adds to scenarios.
import { z } from "zod";
import { SECOND } from "../../control/host.js";
import { address, integer, name, named, oneOrMore, parsed, prefix, strict, time } from "../../document/fields.js";
import { defineKeys } from "../../document/keys.js";
import { InputError } from "../../errors.js";
import { parseEndpoint } from "../../formats/endpoint.js";
import { RELATIONS } from "../../paths/relations.js";
import { networkOf } from "../../wire/address.js";
import { parseCommunity } from "../../wire/bgp/community.js";
import { BGP_PORT } from "../../wire/bgp/framing.js";

const MAX_WAVELENGTH = 256;
const MAX_PREPEND = 32;
const MAX_HOLD_SECONDS = 0xffff;

const word = integer(0, 2 ** 32 - 1);
const asNumber = integer(1, 2 ** 32 - 1);
const networks = oneOrMore(prefix.transform(networkOf));

const community = parsed((text) => {
  const value = parseCommunity(String(text).trim());
  if (value === undefined) throw new InputError(`"${text}" is not a community such as 64500:90 or no-export`);
  return value;
});

const holdTime = time.refine(
  (value) => value % SECOND === 0 && (value === 0 || (value >= 3 * SECOND && value <= MAX_HOLD_SECONDS * SECOND)),
  `must be whole seconds from 3s to ${MAX_HOLD_SECONDS}s, or 0s for no keepalives`,
);

const timerKeys = {
  holdTime: holdTime.optional(),
  connectRetry: time.refine((value) => value >= SECOND / 10, "must be at least 100ms").optional(),
  mrai: time.optional(),
  internalMrai: time.optional(),
};

const rule = strict({
  /** Routers, entries of `peers`, or stars with a route server. Without it, every external peer. */
  neighbor: oneOrMore(name).optional(),
  prefix: networks.optional(),
  minLength: integer(0, 128).optional(),
  maxLength: integer(0, 128).optional(),
  community: community.optional(),
  asPath: z.array(asNumber).optional(),
  throughAs: asNumber.optional(),
  originAs: asNumber.optional(),
  reject: z.boolean().optional(),
  localPref: word.optional(),
  med: word.optional(),
  prepend: integer(1, MAX_PREPEND).optional(),
  addCommunities: oneOrMore(community).optional(),
  removeCommunities: oneOrMore(community).optional(),
});

/** A peer that is no router of the scenario. */
const peer = strict({
  address,
  as: asNumber,
  /** Over this machine's own TCP. Otherwise the peer is behind a live port. */
  socket: z.boolean().default(false),
  port: integer(1, 0xffff).default(BGP_PORT),
  passive: z.boolean().default(false),
  client: z.boolean().optional(),
  relation: z.enum(RELATIONS).optional(),
  ipv6NextHop: address
    .refine((value): value is Uint8Array => typeof value !== "number", "must be an IPv6 address")
    .optional(),
  maxPrefixes: integer(1, 2 ** 32 - 1).optional(),
});

const routerSettings = strict({
  ...timerKeys,
  originate: networks.optional(),
  originateFile: z.string().optional(),
  /** Whether to originate the router ID and the subnets of the router's hosts. */
  originateConnected: z.boolean().optional(),
  /** What the router announces besides. */
  redistribute: oneOrMore(z.enum(["static", "connected", "ospf"]), 0).optional(),
  reflector: z.boolean().optional(),
  routeServer: z.boolean().optional(),
  crossConnect: z.boolean().optional(),
  import: z.array(rule).optional(),
  export: z.array(rule).optional(),
  peers: named(peer),
  listen: parsed((text) => parseEndpoint(text, BGP_PORT)).optional(),
});

const linkSettings = strict({
  provider: name.optional(),
  peering: z.boolean().optional(),
  backup: z.boolean().optional(),
  /** A fiber with these wavelengths. The link itself is the fiber's supervisory channel. */
  wavelengths: oneOrMore(integer(1, MAX_WAVELENGTH)).optional(),
  /** Dark until the first of its two routers has set a lightpath up to the second. */
  lightpath: z.boolean().optional(),
});

const off = z.literal(false);

export const bgpKeys = defineKeys({
  scenario: { bgp: z.union([strict({ ...timerKeys, backupRouting: z.boolean().optional() }), off]).optional() },
  router: { bgp: z.union([routerSettings, off]).optional() },
  link: { bgp: z.union([linkSettings, off]).optional() },
  star: { routeServer: name.optional() },
  events: [strict({ at: time, announce: networks, node: name }), strict({ at: time, withdraw: networks, node: name })],
});

export type RouterSettings = Partial<z.output<typeof routerSettings>>;
export type LinkSettings = z.output<typeof linkSettings>;
export type PeerSettings = z.output<typeof peer>;
