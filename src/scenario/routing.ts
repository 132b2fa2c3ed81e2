// A router's routes: who asked for which, and the hops that they stand for.
import type { Domain, FibName } from "../control/host.js";
import { FibChoice, LAST_RESORT, T_DOMAIN } from "../engine/layout/forward.js";
import { RouteTable } from "../engine/route-table.js";
import type { EngineRouter, Neighbor } from "../engine/router.js";
import { type Address, formatAddress, formatPrefix, networkOf, type Prefix } from "../wire/address.js";
import { type Interface, neighborAt } from "./nodes.js";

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

export class Routing {
  /** The FIBs that are tables of their own. Just "P" where one table serves as all three. */
  readonly fibs: readonly FibName[];
  readonly localHop: number;
  readonly noRouteHop: number;
  /** For each table, and each source that has routes there, the hops by prefix. */
  private readonly offers = new Map<RouteTable, Map<PrefixId, number>[]>();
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
      const before = this.bestHop(table, id);
      const offers = this.offersTo(table)[SOURCES.indexOf(source)];
      if (hop === undefined) offers.delete(id);
      else offers.set(id, hop);
      const best = this.bestHop(table, id);
      const yields = best !== 0 && prefix.length === 0 && this.engine.fallback !== undefined;
      if (best !== before) this.engine.plane.commands.route(table, prefix, yields ? best + LAST_RESORT : best);
    }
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

  private bestHop(table: RouteTable, id: PrefixId): number {
    for (const offers of this.offersTo(table)) {
      const hop = offers.size === 0 ? undefined : offers.get(id);
      if (hop !== undefined) return hop;
    }
    return 0;
  }

  private sourceOf(fib: FibName, prefix: Prefix): RouteSource {
    const id = idOf(prefix);
    return SOURCES[this.offersTo(this.table(fib)).findIndex((offers) => offers.has(id))] ?? "static";
  }
}
