// Every route that is offered for one FIB, and the choice among them.
import type { CommonRoutes } from "../../engine/common-routes.js";
import { formatPrefix, networkOf, type Prefix, parsePrefix } from "../../wire/address.js";
import { PrefixKey } from "../../wire/prefix-set.js";

/** Of two routes to one prefix, the earlier source's wins. */
const SOURCES = ["connected", "static", "tunnel", "ospf", "bgp"] as const;
export type RouteSource = (typeof SOURCES)[number];

/** A protocol withdraws its own dead routes. Those of the other sources are passed over while they are down. */
export const isProtocol = (source: RouteSource): boolean => source === "ospf" || source === "bgp";

export interface Candidate {
  source: RouteSource;
  hop: number;
  down: boolean;
}

export type PrefixId = number | string;

export function idOf(prefix: Prefix): PrefixId {
  const { address, length } = networkOf(prefix);
  if (typeof address !== "number") return formatPrefix({ address, length });
  // A bit after the prefix marks its length, which keeps the key a small integer and the maps fast.
  return length < 32 ? address | (0x80000000 >>> length) : address + 2 ** 32;
}

function prefixOf(id: PrefixId): Prefix {
  if (typeof id === "string") return parsePrefix(id) as Prefix;
  if (id >= 2 ** 32) return { address: id - 2 ** 32, length: 32 };
  const mark = id & -id;
  return { address: (id ^ mark) >>> 0, length: Math.clz32(mark) };
}

const prefixKey = new PrefixKey();

export class Candidates {
  /** The hop of each of the common prefixes, or 0. They count as OSPF's. */
  shortest: { common: CommonRoutes; hopOf: (index: number) => number } | undefined;
  /** For each source, by prefix: a hop, or from tunnels one for each owner, the oldest first. */
  private readonly offers = SOURCES.map(() => new Map<PrefixId, number | Map<object, number>>());

  constructor(private readonly downHops: ReadonlySet<number>) {}

  /** Undefined withdraws the route. Routes of different owners do not replace each other. */
  set(source: RouteSource, prefix: Prefix, hop: number | undefined, owner?: object): void {
    const offers = this.offers[SOURCES.indexOf(source)];
    const id = idOf(prefix);
    let offer: number | Map<object, number> | undefined = hop;
    if (owner !== undefined) {
      const present = offers.get(id);
      const owners = typeof present === "object" ? present : new Map<object, number>();
      if (hop === undefined) owners.delete(owner);
      else owners.set(owner, hop);
      offer = owners.size > 0 ? owners : undefined;
    }
    if (offer === undefined) offers.delete(id);
    else offers.set(id, offer);
  }

  /** The best route to exactly this prefix that is up, or else the best that is down. */
  best(prefix: Prefix): Candidate | undefined {
    const id = idOf(prefix);
    let dead: Candidate | undefined;
    for (let rank = 0; rank < SOURCES.length; rank++) {
      const source = SOURCES[rank];
      const offered = this.offers[rank].size === 0 ? undefined : this.offers[rank].get(id);
      const offer = offered ?? (source === "ospf" ? this.shortestHop(prefix) : undefined);
      if (offer === undefined) continue;
      const hop = typeof offer === "number" ? offer : this.newestUp([...offer.values()]);
      if (isProtocol(source) || !this.downHops.has(hop)) return { source, hop, down: false };
      dead ??= { source, hop, down: true };
    }
    return dead;
  }

  /** The longest route that is up and holds the prefix. `accept` may pass over some. */
  longest(
    { address, length: most }: Prefix,
    accept: (candidate: Candidate) => boolean = () => true,
  ): (Candidate & { length: number }) | undefined {
    for (let length = most; length >= 0; length--) {
      const best = this.best({ address, length });
      if (best !== undefined && !best.down && accept(best)) return { ...best, length };
    }
    return undefined;
  }

  /** The prefixes whose best route is this source's, and is up. */
  wonBy(source: RouteSource): Prefix[] {
    return [...this.offers[SOURCES.indexOf(source)].keys()].map(prefixOf).filter((prefix) => {
      const best = this.best(prefix);
      return best?.source === source && !best.down;
    });
  }

  /** The prefixes whose choice depends on whether these hops are up. */
  prefixesUsing(hops: ReadonlySet<number>): Prefix[] {
    const ids = new Set<PrefixId>();
    for (const offers of this.offers.filter((_, rank) => !isProtocol(SOURCES[rank]))) {
      for (const [id, offer] of offers) {
        if (typeof offer === "number" ? hops.has(offer) : [...offer.values()].some((hop) => hops.has(hop))) ids.add(id);
      }
    }
    return [...ids].map(prefixOf);
  }

  private newestUp(hops: number[]): number {
    return hops.findLast((hop) => !this.downHops.has(hop)) ?? hops[0];
  }

  private shortestHop(prefix: Prefix): number | undefined {
    if (this.shortest === undefined) return undefined;
    prefixKey.set(prefix).clearHostBits();
    const index = this.shortest.common.prefixes.indexOf(prefixKey);
    return index < 0 ? undefined : this.shortest.hopOf(index) || undefined;
  }
}
