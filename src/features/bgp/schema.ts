// The keys that BGP adds to scenarios.
import { z } from "zod";
import { SECOND } from "../../control/host.js";
import {
  address,
  eventTime,
  integer,
  name,
  named,
  oneOrMore,
  parsed,
  prefix,
  strict,
  time,
} from "../../document/fields.js";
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
  holdTime: holdTime.optional().describe("90s unless given. Keepalives go at a third of it; `0s` for none"),
  connectRetry: time
    .refine((value) => value >= SECOND / 10, "must be at least 100ms")
    .optional()
    .describe("Between attempts to connect: 5s unless given"),
  mrai: time
    .optional()
    .describe("The least time between two updates about one prefix to an external peer: 30s unless given"),
  internalMrai: time
    .optional()
    .describe("The least time between two updates about one prefix to an internal peer: 0s unless given"),
};

const rule = strict({
  neighbor: oneOrMore(name)
    .optional()
    .describe("Holds for these routers, `peers` or stars. Without it, for external peers and a star's route server"),
  prefix: networks.optional().describe("Holds if the route lies within one of these prefixes"),
  minLength: integer(0, 128).optional().describe("Holds if the route's prefix is at least this long"),
  maxLength: integer(0, 128).optional().describe("Holds if the route's prefix is at most this long"),
  community: community.optional().describe("Holds if the route carries this community"),
  asPath: z
    .array(asNumber)
    .optional()
    .describe("Holds if the path is exactly this list, nearest AS first. On export, that is before our AS is added"),
  throughAs: asNumber.optional().describe("Holds if the path has this AS"),
  originAs: asNumber.optional().describe("Holds if the path ends in this AS"),
  reject: z.boolean().optional().describe("Drops the route"),
  localPref: word.optional().describe("Sets the local preference"),
  med: word.optional().describe("Sets the MED"),
  prepend: integer(1, MAX_PREPEND).optional().describe("Repeats the first AS of the path this many more times"),
  addCommunities: oneOrMore(community).optional().describe("Communities to add"),
  removeCommunities: oneOrMore(community).optional().describe("Communities to remove"),
});

/** A peer that is no router of the scenario. */
const peer = strict({
  address: address.describe("The peer's address. Only a socket peer may have an IPv6 one"),
  as: asNumber.describe("The peer's AS"),
  socket: z.boolean().default(false).describe("Over this machine's own TCP. Otherwise the peer is behind a live port"),
  port: integer(1, 0xffff).default(BGP_PORT).describe("The TCP port to connect to"),
  passive: z.boolean().default(false).describe("Waits for the peer to connect"),
  client: z.boolean().optional().describe("A client of this route reflector"),
  relation: z.enum(RELATIONS).optional().describe("What the peer is to us"),
  ipv6NextHop: address
    .refine((value): value is Uint8Array => typeof value !== "number", "must be an IPv6 address")
    .optional()
    .describe("Our next hop in IPv6 routes. Unless given, the link's IPv6 address, or else an IPv4-mapped one"),
  maxPrefixes: integer(1, 2 ** 32 - 1)
    .optional()
    .describe("Past this many, the session is reset"),
});

const routerSettings = strict({
  ...timerKeys,
  originate: networks
    .optional()
    .describe("Prefixes to announce. Give the router `routes` or a `table` to send their traffic on"),
  originateFile: z
    .string()
    .optional()
    .describe("A route file whose prefixes to announce, all with one set of attributes"),
  originateConnected: z
    .boolean()
    .optional()
    .describe("`false` keeps the router ID and host subnets back, as is the default on a route server"),
  redistribute: oneOrMore(z.enum(["static", "connected", "ospf"]), 0)
    .optional()
    .describe("Further routes to announce"),
  reflector: z.boolean().optional().describe("A route reflector for its AS"),
  routeServer: z
    .boolean()
    .optional()
    .describe("An RFC 7947 route server. On a LAN, the other routers peer with it and not with each other"),
  crossConnect: z.boolean().optional().describe("Passes light on between its links that have `wavelengths`"),
  import: z
    .array(rule)
    .optional()
    .describe("Rules for routes that arrive. The first whose conditions all hold decides"),
  export: z.array(rule).optional().describe("Rules for routes that leave"),
  peers: named(peer).describe("Real speakers outside the scenario, by name"),
  listen: parsed((text) => parseEndpoint(text, BGP_PORT))
    .optional()
    .describe("Where socket peers may connect. A port alone binds to loopback, and an address alone to port 179"),
});

const linkSettings = strict({
  provider: name.optional().describe("The end that sells transit to the other"),
  peering: z.boolean().optional().describe("The ends exchange only their own and their customers' routes"),
  backup: z.boolean().optional().describe("Routes over this link are used only when no other is left"),
  wavelengths: oneOrMore(integer(1, MAX_WAVELENGTH))
    .optional()
    .describe("Makes the link a fiber with these wavelengths, and that fiber's supervisory channel"),
  lightpath: z
    .boolean()
    .optional()
    .describe("The link is dark until its first router has set a lightpath up to its second"),
});

const originator = name.describe("The router that originates them");
const off = z.literal(false);

export const bgpKeys = defineKeys({
  scenario: {
    bgp: z
      .union([
        strict({
          ...timerKeys,
          backupRouting: z.boolean().optional().describe("Safe backup routing, by avoidance levels"),
        }),
        off,
      ])
      .optional()
      .describe("Settings for all routers, or `false` for no BGP"),
  },
  router: {
    bgp: z.union([routerSettings, off]).optional().describe("This router's BGP settings, or `false` for none"),
  },
  link: { bgp: z.union([linkSettings, off]).optional().describe("The session on this link, or `false` for none") },
  star: {
    routeServer: name.optional().describe("The edge with the route server, which makes the star an OSN-IX exchange"),
  },
  events: [
    strict({ at: eventTime, announce: networks.describe("The prefixes to announce"), node: originator }).describe(
      "Starts to originate prefixes",
    ),
    strict({ at: eventTime, withdraw: networks.describe("The prefixes to withdraw"), node: originator }).describe(
      "Stops originating prefixes",
    ),
  ],
});

export type RouterSettings = Partial<z.output<typeof routerSettings>>;
export type LinkSettings = z.output<typeof linkSettings>;
export type PeerSettings = z.output<typeof peer>;
