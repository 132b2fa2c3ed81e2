// How a speaker and its peers are set up. Times are in nanoseconds.
import type { Relation } from "../../paths/relations.js";
import type { Address, Prefix } from "../../wire/address.js";
import type { PathAttributes } from "../../wire/bgp/attributes.js";
import type { Capability } from "../../wire/bgp/open.js";
import { SECOND } from "../host.js";
import type { Transport } from "../stream.js";
import type { Rule } from "./policy.js";
import type { Route } from "./rib.js";

export interface Timers {
  holdTime: number;
  connectRetry: number;
  /** The least time between two updates about one prefix to an external peer. */
  mrai: number;
  internalMrai: number;
}

export const DEFAULT_TIMERS: Timers = {
  holdTime: 90 * SECOND,
  connectRetry: 5 * SECOND,
  mrai: 30 * SECOND,
  internalMrai: 0,
};

export interface SpeakerConfig {
  as: number;
  id: number;
  timers: Timers;
  /** For a route reflector; the default is `id`. */
  clusterId?: number;
  /** RFC 7947: passes routes between external peers with their path, next hop and MED as they came. */
  routeServer?: boolean;
  /** Its AS number serves only to open sessions. A path that has the number means another AS, and is no loop. */
  anonymous?: boolean;
  /** OBGP-BR: routes with steps are passed on as backups. */
  backupRouting?: boolean;
  /** For an extension of BGP: has the last word on the attributes of each advertisement. */
  extendExport?(attributes: PathAttributes, prefix: Prefix, route: Route, peer: PeerConfig): PathAttributes;
}

export interface PeerConfig {
  name: string;
  as: number;
  address: Address;
  transport: Transport;
  /** As in SpeakerConfig. */
  anonymous?: boolean;
  /** A client of this route reflector. */
  client?: boolean;
  /** The default is our own end of the session, except in reflected routes. An address is sent in every route. */
  nextHop?: "unchanged" | Address;
  /** Our other peers cannot reach this peer's next hops, so we reflect its routes with our own address. */
  hideNextHops?: boolean;
  /** Set on the session with an exchange's route server: whether a next hop is an edge of another AS. */
  leadsOut?(nextHop: Address): boolean;
  /** Sent in place of an IPv4-mapped address, as our own next hop for IPv6 routes. */
  ipv6NextHop?: Uint8Array;
  /** The peer is outside the emulated network, so its routes count even if we cannot reach their next hops. */
  outside?: boolean;
  relation?: Relation;
  /** Routes over this link are backups. */
  backup?: boolean;
  import?: readonly Rule[];
  export?: readonly Rule[];
  /** Prefixes that the peer never gets, whatever `export` says. */
  withholds?(prefix: Prefix): boolean;
  maxPrefixes?: number;
  /** Both OPENs must have it, with this value. */
  requires?: Capability;
}
