// A router's one route table. Every source offers its routes here, and it chooses, resolves and notifies.
import type { Domain, FibName } from "../../control/host.js";
import type { CommonRoutes } from "../../engine/common-routes.js";
import { FibChoice, LAST_RESORT, T_DOMAIN } from "../../engine/layout/forward.js";
import { RouteTable } from "../../engine/route-table.js";
import type { EngineRouter, Neighbor } from "../../engine/router.js";
import { type Address, addressBits, addressKey, formatAddress, type Prefix } from "../../wire/address.js";
import type { Interface } from "../nodes.js";
import { isProtocol, type RouteSource } from "./candidates.js";
import { Fib } from "./fib.js";
import { allDown, Hops, isUp, type NextHop } from "./hops.js";

export type { NextHop, RouteSource };

export const FIB_CHOICE: Record<FibName, FibChoice> = { G: FibChoice.Global, P: FibChoice.Packet, T: FibChoice.Tdm };

const DOMAIN_HOP: Record<Domain, number> = { P: T_DOMAIN - 1, T: T_DOMAIN };

export class Routing {
  /** The FIBs that are tables of their own. Just "P" where one table serves as all three. */
  readonly fibs: readonly FibName[];
  readonly localHop: number;
  readonly noRouteHop: number;
  private readonly hops: Hops;
  /** In the order of `fibs`. */
  private readonly tables: Fib[];
  private readonly listeners: (() => void)[] = [];
  private domains: RouteTable | undefined;

  constructor(private readonly engine: EngineRouter) {
    this.fibs = engine.fibs[FibChoice.Global] === engine.fibs[FibChoice.Packet] ? ["P"] : ["G", "P", "T"];
    this.hops = new Hops(engine);
    this.localHop = this.hops.local;
    this.noRouteHop = this.hops.noRoute;
    this.tables = this.fibs.map((name) => new Fib(engine, engine.fibs[FIB_CHOICE[name]], this.hops.down));
  }

  /** The hop that stands for these equal-cost next hops. */
  hopFor(nextHops: readonly NextHop[]): number {
    return this.hops.sharedFor(nextHops);
  }

  /** A hop for `redirect` to move, with all the routes and labels that have it. It starts with no route. */
  addMovableHop(): number {
    return this.hops.take();
  }

  /** Nothing may still use it. */
  removeMovableHop(movableHop: number): void {
    this.hops.release(movableHop);
  }

  redirect(movableHop: number, nextHops: readonly NextHop[]): void {
    this.hops.set(movableHop, nextHops);
    this.followHops([movableHop]);
  }

  /** Empty for a hop that is local or leads nowhere. */
  nextHopsOf(hop: number): readonly NextHop[] {
    return this.hops.nextHopsOf(hop);
  }

  /** Replaces a source's route in one FIB, or in all. Undefined withdraws it. */
  setRoute(
    source: Exclude<RouteSource, "tunnel">,
    fib: FibName | "all",
    prefix: Prefix,
    hop: number | undefined,
  ): void {
    for (const name of fib === "all" ? this.fibs : [fib]) this.offer(source, this.fib(name), prefix, hop);
  }

  /** The same for one of the tunnels that take a prefix. The newest that is up carries it. */
  setTunnelRoute(owner: object, prefix: Prefix, hop: number | undefined): void {
    this.offer("tunnel", this.fib("P"), prefix, hop, owner);
  }

  /** Gives a FIB all its shortest-path routes. It must have none but connected and static ones so far. */
  setShortestPaths(fib: FibName, common: CommonRoutes, hopOf: (index: number) => number): void {
    this.fib(fib).setShortestPaths(common, hopOf);
  }

  /** Call it when an interface has failed or returned. */
  followInterface(changed: Interface): void {
    this.followHops(this.hops.refresh(({ via }) => via === changed));
  }

  /** Called after any change that is not a protocol's own, perhaps many times in a row. */
  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** The prefixes for which data takes this source's route. */
  chosen(source: RouteSource): Prefix[] {
    return this.fib("P").candidates.wonBy(source);
  }

  /** How a recursive next hop is reached: by the longest route that is up and is not BGP's. */
  resolve(address: Address): { source: RouteSource; length: number; nextHops: NextHop[] } | undefined {
    const host = { address, length: addressBits(address) };
    const own = this.fib("P").candidates.longest(host, ({ source }) => source !== "bgp");
    const filed = own?.length ? undefined : this.engine.fallback?.match(address);
    const route = filed ? { source: "static" as const, length: filed.prefix.length, hop: filed.hop } : own;
    return route && { source: route.source, length: route.length, nextHops: this.nextHopsOf(route.hop).filter(isUp) };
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
    for (const { prefix, hop } of this.fib(fib).table.routes()) {
      yield { prefix, hop: hop & ~LAST_RESORT, source: this.sourceOf(fib, prefix) };
    }
  }

  /** Notes what ARP or neighbor discovery found, and completes the hops that waited for it. */
  learnNeighbor(via: Interface, address: Address, neighbor: Neighbor): void {
    via.learned.set(formatAddress(address), neighbor);
    const key = addressKey(address);
    this.hops.refresh((each) => each.via === via && each.address !== undefined && addressKey(each.address) === key);
  }

  /** Maps a prefix to a domain, or with undefined forgets it. An address that no prefix covers is in the P domain. */
  setDomain(prefix: Prefix, domain: Domain | undefined): void {
    this.domains ??= new RouteTable(this.engine.memory);
    this.engine.record.domains = this.domains.at;
    this.engine.plane.commands.route(this.domains, prefix, domain === undefined ? 0 : DOMAIN_HOP[domain]);
  }

  private fib(name: FibName): Fib {
    return this.tables[Math.max(0, this.fibs.indexOf(name))];
  }

  private offer(source: RouteSource, fib: Fib, prefix: Prefix, hop: number | undefined, owner?: object): void {
    const before = fib.held(prefix);
    fib.candidates.set(source, prefix, hop, owner);
    fib.update(prefix, before);
    if (!isProtocol(source)) this.notify();
  }

  /** Chooses again wherever one of these hops has gone down or come up. */
  private followHops(hops: number[]): void {
    const { down } = this.hops;
    const turned = new Set(hops.filter((hop) => down.has(hop) !== allDown(this.nextHopsOf(hop))));
    const affected = (turned.size === 0 ? [] : this.tables).flatMap((fib) =>
      fib.candidates.prefixesUsing(turned).map((prefix) => ({ fib, prefix, before: fib.held(prefix) })),
    );
    for (const hop of turned) if (!down.delete(hop)) down.add(hop);
    // The longest go first, since the choice for a prefix may change what is held for those inside it.
    affected.sort((a, b) => b.prefix.length - a.prefix.length);
    for (const { fib, prefix, before } of affected) fib.update(prefix, before);
    this.notify();
  }

  private notify(): void {
    for (const listener of this.listeners) listener();
  }

  private sourceOf(fib: FibName, prefix: Prefix): RouteSource {
    return this.fib(fib).candidates.best(prefix)?.source ?? "static";
  }
}
