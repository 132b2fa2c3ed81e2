// A router's routes: who asked for which, and the hops that they stand for.
import type { Domain, FibName } from "../../control/host.js";
import type { CommonRoutes } from "../../engine/common-routes.js";
import { FibChoice, LAST_RESORT, T_DOMAIN } from "../../engine/layout/forward.js";
import { RouteTable } from "../../engine/route-table.js";
import type { EngineRouter, Neighbor } from "../../engine/router.js";
import { type Address, formatAddress, formatPrefix, networkOf, type Prefix } from "../../wire/address.js";
import { PrefixKey } from "../../wire/prefix-set.js";
import { type Interface, neighborAt } from "../nodes.js";

/** Of two routes to one prefix, the earlier source's wins. */
const SOURCES = ["connected", "static", "tunnel", "ospf", "bgp"] as const;
export type RouteSource = (typeof SOURCES)[number];

export const FIB_CHOICE: Record<FibName, FibChoice> = { G: FibChoice.Global, P: FibChoice.Packet, T: FibChoice.Tdm };

const DOMAIN_HOP: Record<Domain, number> = { P: T_DOMAIN - 1, T: T_DOMAIN };

export interface NextHop {
  via: Interface;
  /** The neighbor. It may be left out where there is only one; elsewhere that means the packet's own destination. */
  address?: Address;
  /** To push, the outermost first. */
  labels?: readonly number[];
}

type PrefixId = number | string;

function idOf(prefix: Prefix): PrefixId {
  const { address, length } = networkOf(prefix);
  if (typeof address !== "number") return formatPrefix({ address, length });
  // A bit after the prefix marks its length, which keeps the key a small integer and the maps fast.
  return length < 32 ? address | (0x80000000 >>> length) : address + 2 ** 32;
}

/** The hop of each of the common prefixes, or 0. */
interface ShortestRoutes {
  common: CommonRoutes;
  hopOf: (index: number) => number;
}

const prefixKey = new PrefixKey();

export class Routing {
  /** The FIBs that are tables of their own. Just "P" where one table serves as all three. */
  readonly fibs: readonly FibName[];
  readonly localHop: number;
  readonly noRouteHop: number;
  /** For each table, and each source that has routes there, the hops by prefix. */
  private readonly offers = new Map<RouteTable, Map<PrefixId, number>[]>();
  /** They count as OSPF's offers. */
  private readonly shortest = new Map<RouteTable, ShortestRoutes>();
  private readonly hops = new Map<string, number>();
  private readonly meanings = new Map<number, readonly NextHop[]>();
  private domains: RouteTable | undefined;

  constructor(private readonly engine: EngineRouter) {
    this.fibs = engine.fibs[FibChoice.Global] === engine.fibs[FibChoice.Packet] ? ["P"] : ["G", "P", "T"];
    this.localHop = engine.addHop("local");
    this.noRouteHop = engine.addHop("no-route");
  }

  /** The hop that stands for these equal-cost next hops. */
  hopFor(nextHops: readonly NextHop[]): number {
    if (nextHops.length === 0) return this.noRouteHop;
    const members =
      nextHops.length === 1 ? undefined : nextHops.map((each) => this.hopFor([each])).sort((a, b) => a - b);
    const { via, address, labels } = nextHops[0];
    const key = members?.join() ?? `${via.index} ${address} ${labels}`;
    let hop = this.hops.get(key);
    if (hop === undefined) {
      const action = members ? { hops: members } : { port: via.index, neighbor: neighborAt(via, address), labels };
      hop = this.engine.addHop(action);
      this.hops.set(key, hop);
      this.meanings.set(hop, nextHops);
    }
    return hop;
  }

  /** A hop for `redirect` to move, with all the routes and labels that have it. It starts with no route. */
  addMovableHop(): number {
    return this.engine.addHop({ hops: [this.noRouteHop] });
  }

  redirect(movableHop: number, nextHops: readonly NextHop[]): void {
    this.engine.setHop(movableHop, { hops: [this.hopFor(nextHops)] });
    this.meanings.set(movableHop, nextHops);
  }

  /** Empty for a hop that is local or leads nowhere. */
  nextHopsOf(hop: number): readonly NextHop[] {
    return this.meanings.get(hop & ~LAST_RESORT) ?? [];
  }

  /** Replaces a source's route in one FIB, or in all. Undefined withdraws it. */
  setRoute(source: RouteSource, fib: FibName | "all", prefix: Prefix, hop: number | undefined): void {
    for (const name of fib === "all" ? this.fibs : [fib]) {
      const table = this.table(name);
      const id = idOf(prefix);
      const before = this.bestOffer(table, id, prefix)?.hop ?? 0;
      const offers = this.offersTo(table)[SOURCES.indexOf(source)];
      if (hop === undefined) offers.delete(id);
      else offers.set(id, hop);
      const best = this.bestOffer(table, id, prefix)?.hop ?? 0;
      if (best !== before) this.engine.plane.commands.route(table, prefix, this.installed(best, prefix.length));
    }
  }

  /** Gives a FIB all its shortest-path routes. It must have none but connected and static ones so far. */
  setShortestPaths(fib: FibName, common: CommonRoutes, hopOf: (index: number) => number): void {
    const table = this.table(fib);
    const { lengths } = common.prefixes;
    this.engine.plane.synchronize();
    this.shortest.set(table, { common, hopOf });
    table.underlay(common, (index) => this.installed(hopOf(index), lengths[index]));
  }

  /** The route that a packet for this address takes now. */
  match(fib: FibName, address: Address): { prefix: Prefix; hop: number; source: RouteSource } | undefined {
    this.engine.plane.synchronize();
    const route = this.engine.match(FIB_CHOICE[fib], address);
    return (
      route && {
        prefix: route.prefix,
        hop: route.hop,
        source: route.shared ? "static" : this.sourceOf(fib, route.prefix),
      }
    );
  }

  /** What a FIB holds now, besides a route file's routes. */
  *routes(fib: FibName): Iterable<{ prefix: Prefix; hop: number; source: RouteSource }> {
    this.engine.plane.synchronize();
    for (const { prefix, hop } of this.table(fib).routes()) {
      yield { prefix, hop: hop & ~LAST_RESORT, source: this.sourceOf(fib, prefix) };
    }
  }

  /** Notes what ARP or neighbor discovery found, and completes the hops that waited for it. */
  learnNeighbor(via: Interface, address: Address, neighbor: Neighbor): void {
    via.learned.set(formatAddress(address), neighbor);
    for (const [key, hop] of this.hops) {
      if (!key.startsWith(`${via.index} ${address} `)) continue;
      this.engine.setHop(hop, { port: via.index, neighbor, labels: this.nextHopsOf(hop)[0].labels });
    }
  }

  /** Maps a prefix to a domain, or with undefined forgets it. An address that no prefix covers is in the P domain. */
  setDomain(prefix: Prefix, domain: Domain | undefined): void {
    this.domains ??= new RouteTable(this.engine.memory);
    this.engine.record.domains = this.domains.at;
    this.engine.plane.commands.route(this.domains, prefix, domain === undefined ? 0 : DOMAIN_HOP[domain]);
  }

  private table(fib: FibName): RouteTable {
    return this.engine.fibs[FIB_CHOICE[fib]];
  }

  private offersTo(table: RouteTable): Map<PrefixId, number>[] {
    const offers = this.offers.get(table) ?? SOURCES.map(() => new Map<PrefixId, number>());
    this.offers.set(table, offers);
    return offers;
  }

  /** A hop as a FIB holds it: a default route gives way to a route file. */
  private installed(hop: number, length: number): number {
    return length === 0 && hop !== 0 && this.engine.fallback !== undefined ? hop + LAST_RESORT : hop;
  }

  private bestOffer(table: RouteTable, id: PrefixId, prefix: Prefix): { source: RouteSource; hop: number } | undefined {
    const offers = this.offersTo(table);
    for (let rank = 0; rank < SOURCES.length; rank++) {
      const source = SOURCES[rank];
      const offered = offers[rank].size === 0 ? undefined : offers[rank].get(id);
      const hop = offered ?? (source === "ospf" ? this.shortestHop(table, prefix) : undefined);
      if (hop !== undefined) return { source, hop };
    }
    return undefined;
  }

  private shortestHop(table: RouteTable, prefix: Prefix): number | undefined {
    const routes = this.shortest.get(table);
    if (routes === undefined) return undefined;
    prefixKey.set(prefix).clearHostBits();
    const index = routes.common.prefixes.indexOf(prefixKey);
    return index < 0 ? undefined : routes.hopOf(index) || undefined;
  }

  private sourceOf(fib: FibName, prefix: Prefix): RouteSource {
    return this.bestOffer(this.table(fib), idOf(prefix), prefix)?.source ?? "static";
  }
}
