// The routes that a speaker holds, and its choice among them.
import { bestRoute, type Rank } from "../../paths/route-ranking.js";
import { type Address, addressBits, addressBytes, formatPrefix, networkOf, type Prefix } from "../../wire/address.js";
import { asPathLength, firstAs } from "../../wire/bgp/as-path.js";
import { ORIGINS } from "../../wire/bgp/attribute-table.js";
import type { PathAttributes } from "../../wire/bgp/attributes.js";
import { formatHex } from "../../wire/bytes.js";
import type { PeerConfig } from "./config.js";
import type { Reachability } from "./next-hops.js";
import { standingOf } from "./relations.js";

const DEFAULT_LOCAL_PREF = 100;

export type PrefixKey = number | string;

/** Host bits must be clear. The first of them marks the length, which keeps the key a small integer, quick to hash. */
export function prefixKey(prefix: Prefix): PrefixKey {
  const { address, length } = prefix;
  if (typeof address !== "number") return formatPrefix(prefix);
  return length < 32 ? address | (0x8000_0000 >>> length) : address + 2 ** 32;
}

/** Where a route came from: one established session. */
export interface Source {
  readonly config: PeerConfig;
  readonly routerId: number;
  readonly external: boolean;
  prefixes: number;
}

export interface Learned {
  source: Source;
  nextHop: Address;
  reachability: Reachability;
}

/** One route serves all the prefixes that came with the same attributes. */
export class Route implements Rank {
  readonly avoidance: number;
  readonly pathLength: number;

  /** The attributes hold neither prefixes nor a next hop. A route that is not `learned` is originated here. */
  constructor(
    readonly attributes: PathAttributes,
    readonly learned?: Learned,
  ) {
    this.avoidance = standingOf(attributes).avoidance;
    this.pathLength = asPathLength(attributes.asPath ?? []);
  }

  get local(): boolean {
    return this.learned === undefined;
  }

  get localPref(): number {
    return this.attributes.localPref ?? DEFAULT_LOCAL_PREF;
  }

  get origin(): number {
    return ORIGINS.indexOf(this.attributes.origin ?? "igp");
  }

  get neighborAs(): number {
    return firstAs(this.attributes.asPath ?? []) ?? 0;
  }

  get med(): number {
    return this.attributes.med ?? 0;
  }

  get external(): boolean {
    return this.source?.external ?? false;
  }

  /** Whether its next hop is in another AS, as it also is for most routes from an exchange. */
  get leavesAs(): boolean {
    const { learned } = this;
    return learned !== undefined && (learned.source.external || !!learned.source.config.leadsOut?.(learned.nextHop));
  }

  get routerId(): number {
    return this.attributes.originatorId ?? this.source?.routerId ?? 0;
  }

  get clusterLength(): number {
    return this.attributes.clusterList?.length ?? 0;
  }

  get source(): Source | undefined {
    return this.learned?.source;
  }

  get igpCost(): number {
    return this.learned?.reachability.cost ?? 0;
  }

  get peerAddress(): string {
    return this.source === undefined ? "" : formatHex(addressBytes(this.source.config.address));
  }

  get usable(): boolean {
    return this.learned === undefined || this.learned.reachability.cost !== undefined || !!this.source?.config.outside;
  }
}

export interface Destination {
  readonly prefix: Prefix;
  /** At most one from each source. */
  routes: Route[];
  best?: Route;
}

export class Rib {
  readonly destinations = new Map<PrefixKey, Destination>();

  /** `changed` hears of every change to a destination's routes, with the best route before it. */
  constructor(private readonly changed: (key: PrefixKey, destination: Destination, before?: Route) => void) {}

  /** Replaces the source's route to the prefix, or removes it. */
  set(prefix: Prefix, source: Source | undefined, route: Route | undefined): void {
    const key = prefixKey(prefix);
    const destination = this.destinations.get(key) ?? { prefix, routes: [], best: undefined };
    const { routes } = destination;
    const index = routes.findIndex((held) => held.source === source);
    if (index < 0 && route === undefined) return;
    if (route === undefined) destination.routes = routes.toSpliced(index, 1);
    else destination.routes = index < 0 ? routes.concat(route) : routes.with(index, route);
    if (source !== undefined) source.prefixes += destination.routes.length - routes.length;
    if (routes.length === 0) this.destinations.set(key, destination);
    if (destination.routes.length === 0) this.destinations.delete(key);
    this.decide(key, destination);
  }

  removeAll(source: Source): void {
    for (const { prefix } of this.destinations.values()) {
      if (source.prefixes === 0) return;
      this.set(prefix, source, undefined);
    }
  }

  decide(key: PrefixKey, destination: Destination): void {
    const before = destination.best;
    destination.best = bestRoute(destination.routes.filter((route) => route.usable));
    this.changed(key, destination, before);
  }

  /** The longest match that has a best route. */
  lookup(address: Address): Destination | undefined {
    for (let length = addressBits(address); length >= 0; length--) {
      const destination = this.destinations.get(prefixKey(networkOf({ address, length })));
      if (destination?.best !== undefined) return destination;
    }
    return undefined;
  }
}
