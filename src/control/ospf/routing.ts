// When SPF runs, which tables a node's role needs, and the writing of what changed.
import { prefixContains } from "../../wire/address.js";
import { Alarm } from "../alarm.js";
import { type Domain, type FibName, type NextHop, NO_ADDRESS } from "../host.js";
import type { IgpRoute } from "../igp.js";
import { farEnd, ownLinks } from "./advertise.js";
import { type Area, readArea, readPrefixes, readTdmPrefixes } from "./area.js";
import type { Instance } from "./instance.js";
import { hostKey, longestMatch, type PrefixKey, prefixKey, prefixOf } from "./prefix-table.js";
import { type Attachments, computeRoutes, Preference, type RouteTable, sameHops, type Topology } from "./spf.js";

/** While changes keep coming, the wait between runs doubles, from and to these multiples of the SPF delay. */
const FIRST_HOLD = 4;
const LONGEST_HOLD = 100;

/** An interior P node has no T-FIB, and a T node no P-FIB. */
export function fibsOf({ domain, interfaces }: { domain: Domain; interfaces: readonly { kind: string }[] }): FibName[] {
  if (domain === "T") return ["G", "T"];
  return interfaces.some(({ kind }) => kind === "ipcc") ? ["G", "P", "T"] : ["G", "P"];
}

function attachmentsOf(instance: Instance): Attachments {
  const { interfaces } = instance;
  const hops = new Map(
    interfaces.map((via) => [
      via.port.address,
      { interface: via.port.index, address: farEnd(instance, via)?.address ?? NO_ADDRESS },
    ]),
  );
  return {
    over: (link) => hops.get(link.data) as NextHop,
    onLink: (address) =>
      interfaces
        .filter(({ port }) => port.up && prefixContains({ address: port.address, length: port.prefixLength }, address))
        .map(({ port }) => ({ interface: port.index, address })),
    virtualBorders: interfaces.flatMap((via) => via.virtualBorder ?? []),
    redistributes: (key) => instance.externals.has(key),
  };
}

export class Routing {
  readonly tables: Map<FibName, RouteTable>;
  tdmPrefixes = new Set<PrefixKey>();
  readonly listeners: (() => void)[] = [];
  private readonly alarm: Alarm;
  private lastRun = -Infinity;
  private hold = 0;

  constructor(private readonly instance: Instance) {
    this.tables = new Map(fibsOf(instance.host).map((fib) => [fib, new Map()]));
    this.alarm = new Alarm(instance.host, () => this.run());
  }

  schedule(): void {
    const { host, config } = this.instance;
    this.alarm.within(Math.max(config.timers.spfDelay, this.lastRun + this.hold - host.now()));
  }

  lookup(fib: FibName, address: number): IgpRoute | undefined {
    const table = this.tables.get(fib);
    const key = table && longestMatch(table, address);
    return key === undefined ? undefined : this.routeAt(fib, key);
  }

  routes(fib: FibName): IgpRoute[] {
    const keys = [...(this.tables.get(fib)?.keys() ?? [])].sort((a, b) => a - b);
    return keys.flatMap((key) => this.routeAt(fib, key) ?? []);
  }

  domainOf(address: number): Domain {
    return longestMatch(this.tdmPrefixes, address) === undefined ? "P" : "T";
  }

  private routeAt(fib: FibName, key: PrefixKey): IgpRoute | undefined {
    const route = this.tables.get(fib)?.get(key);
    return route && { prefix: prefixOf(key), cost: route.cost, nextHops: route.nextHops, fromBgp: route.fromBgp };
  }

  private run(): void {
    const { host, lsdb, config } = this.instance;
    this.backOff();
    const area = readArea(lsdb, { id: host.routerId, flags: 0, links: ownLinks(this.instance) });
    const computed = new Map<Topology | undefined, RouteTable>();
    let changed = false;
    for (const [fib, table] of this.tables) {
      const topology = this.topologyOf(fib, area);
      const fresh = computed.get(topology) ?? this.compute(area, topology);
      computed.set(topology, fresh);
      changed = this.write(fib, table, fresh) || changed;
    }
    // An overlay's T instance marks nothing, since all that it reaches is reached over control channels.
    const allTdm = config.model === "overlay" && host.domain === "T";
    this.writeDomains(allTdm ? readPrefixes(area) : readTdmPrefixes(area));
    if (changed) for (const listener of this.listeners) listener();
  }

  private backOff(): void {
    const { host, config } = this.instance;
    const { spfDelay } = config.timers;
    const quiet = host.now() - this.lastRun > 2 * this.hold + spfDelay;
    this.hold = quiet ? FIRST_HOLD * spfDelay : Math.min(2 * this.hold, LONGEST_HOLD * spfDelay);
    this.lastRun = host.now();
  }

  /** Undefined for the T-FIB of an overlay's P node, which knows nothing of the T domain. */
  private topologyOf(fib: FibName, area: Area): Topology | undefined {
    const { host, config } = this.instance;
    if (config.model === "overlay") return fib === "T" && host.domain === "P" ? undefined : "all";
    if (fib === "G" || config.breakRules.includes(1)) return "all";
    if (fib === "T") return "ipcc";
    return area.vertices.some(({ links }) => links.some((link) => link.ipcc)) ? "packet" : "all";
  }

  private compute(area: Area, topology: Topology | undefined): RouteTable {
    const { host, lsdb } = this.instance;
    if (topology === undefined) return this.withUniRoutes(new Map());
    host.count("ospf", "spf-runs");
    const table = computeRoutes(lsdb, area, topology, attachmentsOf(this.instance));
    return host.domain === "T" ? this.withUniRoutes(table) : table;
  }

  /** Across an overlay's border, a T node has a route to its client, and the client a default route. */
  private withUniRoutes(table: RouteTable): RouteTable {
    for (const { port, config } of this.instance.interfaces) {
      if (config.uni === undefined || !port.up) continue;
      const key = this.instance.host.domain === "T" ? hostKey(config.uni.routerId) : prefixKey(0, 0);
      const nextHops = [...(table.get(key)?.nextHops ?? []), { interface: port.index, address: config.uni.address }];
      table.set(key, { preference: Preference.own, cost: port.cost, nextHops });
    }
    return table;
  }

  /** Says whether any route changed, if only in its cost. Only those are kept, so the rest of `fresh` dies young. */
  private write(fib: FibName, table: RouteTable, fresh: RouteTable): boolean {
    const { host } = this.instance;
    let changed = false;
    fresh.forEach((route, key) => {
      const old = table.get(key);
      const moved = !sameHops(old?.nextHops ?? [], route.nextHops);
      if (!moved && old?.cost === route.cost && old.fromBgp === route.fromBgp) return;
      if (moved) host.setRoute("ospf", fib, prefixOf(key), route.nextHops);
      table.set(key, route);
      changed = true;
    });
    if (table.size === fresh.size) return changed;
    for (const [key, old] of table) {
      if (fresh.has(key)) continue;
      if (old.nextHops.length > 0) host.setRoute("ospf", fib, prefixOf(key), []);
      table.delete(key);
    }
    return true;
  }

  private writeDomains(prefixes: Set<PrefixKey>): void {
    const { host } = this.instance;
    for (const key of this.tdmPrefixes) if (!prefixes.has(key)) host.setInTdmDomain(prefixOf(key), false);
    for (const key of prefixes) if (!this.tdmPrefixes.has(key)) host.setInTdmDomain(prefixOf(key), true);
    this.tdmPrefixes = prefixes;
  }
}
