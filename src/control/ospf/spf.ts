// One routing table from one of the area's topologies, with every equal-cost next hop (RFC 2328, section 16).
import { ShortestPaths } from "../../paths/graph.js";
import { LsaType } from "../../wire/ospf/lsa.js";
import {
  LinkType,
  parseExternalLsa,
  parseSummaryLsa,
  RouterFlag,
  type RouterLink,
  UNREACHABLE_METRIC,
} from "../../wire/ospf/routing-lsas.js";
import { type NextHop, NO_ADDRESS } from "../host.js";
import type { Area, AreaArc } from "./area.js";
import { FROM_BGP_TAG } from "./externals.js";
import type { Lsdb } from "./lsdb.js";
import { matchValue, type PrefixKey, prefixKey } from "./prefix-table.js";

/** The links that a table may use. */
export type Topology = "all" | "packet" | "ipcc";

export interface Route {
  /** Lower wins whatever the cost. An external route of type 2 adds its metric. */
  preference: number;
  cost: number;
  /** In order. Routes share these arrays. */
  nextHops: readonly NextHop[];
  fromBgp?: boolean;
}

export type RouteTable = Map<PrefixKey, Route>;

export const Preference = { own: 0, intraArea: 1, interArea: 2, external1: 3, external2: 4 } as const;

/** What SPF needs to know of the router's own interfaces. */
export interface Attachments {
  /** The next hop over one of our own links. Onto a LAN, it has no address yet. */
  over(link: RouterLink): NextHop;
  /** The next hops to an address in one of our own subnets. */
  onLink(address: number): NextHop[];
  readonly virtualBorders: readonly number[];
  /** Whether we bring this prefix into OSPF ourselves. Two routers that do must not send its packets to each other. */
  redistributes(key: PrefixKey): boolean;
}

const compareHops = (a: NextHop, b: NextHop): number => a.interface - b.interface || +a.address - +b.address;

export function sameHops(a: readonly NextHop[], b: readonly NextHop[]): boolean {
  return a.length === b.length && a.every((hop, index) => compareHops(hop, b[index]) === 0);
}

function unite(a: readonly NextHop[], b: readonly NextHop[]): readonly NextHop[] {
  if (a.length === 0 || a === b) return b;
  const more = b.filter((hop) => !a.some((other) => compareHops(hop, other) === 0));
  return more.length === 0 ? a : [...a, ...more].sort(compareHops);
}

function offer(table: RouteTable, key: number, route: Route): void {
  const best = table.get(key);
  const worse = best === undefined ? -1 : route.preference - best.preference || route.cost - best.cost;
  if (worse < 0) table.set(key, route);
  else if (worse === 0 && best !== undefined) best.nextHops = unite(best.nextHops, route.nextHops);
}

class Computation {
  readonly table: RouteTable = new Map();
  private readonly paths: ShortestPaths;
  /** By vertex. */
  private readonly hops: (readonly NextHop[])[];

  constructor(
    private readonly lsdb: Lsdb,
    private readonly area: Area,
    private readonly topology: Topology,
    private readonly local: Attachments,
  ) {
    const costs = area.arcs.map((arc) => (this.allows(arc.ipcc) ? arc.link.metric : Infinity));
    this.paths = new ShortestPaths(area.graph).run(area.root, costs);
    this.hops = Array(area.vertices.length).fill([]);
  }

  addIntraArea(): void {
    const { graph, arcs, root } = this.area;
    for (const vertex of this.paths.order) {
      for (let index = graph.firstOut[vertex]; index < graph.firstOut[vertex + 1]; index++) {
        const arc = arcs[graph.outArcs[index]];
        if (arc.to === root || !this.paths.isShortest(graph.outArcs[index])) continue;
        this.hops[arc.to] = unite(this.hops[arc.to], this.hopsOver(arc));
      }
      this.addStubs(vertex);
    }
  }

  /** Routes from other areas, then from outside the AS. */
  addForeign(): void {
    this.addSummaries(LsaType.summary, this.table, prefixKey);
    const distantBorders: RouteTable = new Map();
    this.addSummaries(LsaType.borderSummary, distantBorders, (id) => id);
    const externals = this.lsdb.live(LsaType.external);
    if (externals.length === 0) return;
    const internal = new Map(this.table);
    for (const slot of externals) {
      const { id, router } = this.lsdb.header(slot);
      const { mask, metric, metricType, forwardingAddress, tag } = parseExternalLsa(this.lsdb.body(slot));
      if (this.local.redistributes(prefixKey(id, mask))) continue;
      const border = this.routeTo(router, RouterFlag.asBorder) ?? distantBorders.get(router);
      const exit = forwardingAddress === 0 ? border : this.routeVia(internal, forwardingAddress);
      if (border === undefined || exit === undefined || metric === UNREACHABLE_METRIC) continue;
      const rank =
        metricType === 1
          ? { preference: Preference.external1, cost: exit.cost + metric }
          : { preference: Preference.external2 + metric, cost: exit.cost };
      offer(this.table, prefixKey(id, mask), { ...rank, nextHops: exit.nextHops, fromBgp: tag === FROM_BGP_TAG });
    }
  }

  private allows(ipcc: boolean): boolean {
    return this.topology === "all" || ipcc === (this.topology === "ipcc");
  }

  /** Past our own LAN or v-ASBR, the next hop is the router at which the path leaves it. */
  private hopsOver({ from, link, back }: AreaArc): readonly NextHop[] {
    if (from === this.area.root) return [this.local.over(link)];
    const hops = this.hops[from];
    const open = this.openAddressAt(from);
    if (open === undefined) return hops;
    return hops.map((hop) => (hop.address === open ? { ...hop, address: back.data } : hop)).sort(compareHops);
  }

  /** For a LAN or a v-ASBR that we are attached to: what its next hops have in place of a neighbor's address. */
  private openAddressAt(vertex: number): number | undefined {
    const { id } = this.area.vertices[vertex];
    const isLan = vertex < this.area.root;
    if (!isLan && !this.local.virtualBorders.includes(id)) return undefined;
    const open = isLan ? NO_ADDRESS : id;
    return this.hops[vertex].some(({ address }) => address === open) ? open : undefined;
  }

  private addStubs(vertex: number): void {
    const { id: router, links } = this.area.vertices[vertex];
    const own = vertex === this.area.root || this.openAddressAt(vertex) !== undefined;
    const preference = own ? Preference.own : Preference.intraArea;
    const nextHops = own ? [] : this.hops[vertex];
    for (const { type, id, data, metric, ipcc } of links) {
      // A router's own address is in each topology that reaches the router.
      if (type !== LinkType.stub || !(id === router || this.allows(ipcc))) continue;
      offer(this.table, prefixKey(id, data), { preference, cost: this.paths.distance[vertex] + metric, nextHops });
    }
  }

  private addSummaries(type: number, table: RouteTable, keyOf: (id: number, mask: number) => number): void {
    for (const slot of this.lsdb.live(type)) {
      const { id, router } = this.lsdb.header(slot);
      const { mask, metric } = parseSummaryLsa(this.lsdb.body(slot));
      const border = this.routeTo(router, RouterFlag.areaBorder);
      if (border === undefined || metric === UNREACHABLE_METRIC) continue;
      offer(table, keyOf(id, mask), { ...border, preference: Preference.interArea, cost: border.cost + metric });
    }
  }

  /** The route to another router, if it has the flag. */
  private routeTo(router: number, flag: number): Route | undefined {
    const vertex = this.area.routers.get(router);
    if (vertex === undefined || this.hops[vertex].length === 0) return undefined;
    if ((this.area.vertices[vertex].flags & flag) === 0) return undefined;
    return { preference: Preference.intraArea, cost: this.paths.distance[vertex], nextHops: this.hops[vertex] };
  }

  private routeVia(internal: RouteTable, address: number): Route | undefined {
    const route = matchValue(internal, address);
    if (route === undefined || route.nextHops.length > 0) return route;
    return { ...route, nextHops: this.local.onLink(address) };
  }
}

export function computeRoutes(lsdb: Lsdb, area: Area, topology: Topology, local: Attachments): RouteTable {
  const computation = new Computation(lsdb, area, topology, local);
  computation.addIntraArea();
  if (topology !== "ipcc") computation.addForeign();
  return computation.table;
}
