// The area as a graph, read from the router and network LSAs (RFC 2328, 16.1).
import { type Arc, Graph } from "../../paths/graph.js";
import { LsaType } from "../../wire/ospf/lsa.js";
import { LinkType, parseNetworkLsa, parseRouterLsa, type RouterLink } from "../../wire/ospf/routing-lsas.js";
import type { Lsdb } from "./lsdb.js";
import { hostKey, type PrefixKey, prefixKey } from "./prefix-table.js";

/** A router, or a transit network with its members as links and its own prefix as a stub. */
export interface Vertex {
  id: number;
  flags: number;
  links: RouterLink[];
}

export interface AreaArc extends Arc {
  link: RouterLink;
  /** The far end's link back. */
  back: RouterLink;
  ipcc: boolean;
}

export interface Area {
  /** Networks come first, so that SPF settles them before the routers that they reach at no cost. */
  vertices: Vertex[];
  /** Indices into `vertices`, by router ID. */
  routers: Map<number, number>;
  root: number;
  arcs: AreaArc[];
  graph: Graph;
}

function readNetworks(lsdb: Lsdb): Vertex[] {
  return lsdb.live(LsaType.network).map((slot) => {
    const { id } = lsdb.header(slot);
    const { mask, routers } = parseNetworkLsa(lsdb.body(slot));
    const free = { metric: 0, ipcc: false, fromT: false };
    const members = routers.map((router) => ({ type: LinkType.pointToPoint, id: router, data: 0, ...free }));
    return { id, flags: 0, links: [...members, { type: LinkType.stub, id, data: mask, ...free }] };
  });
}

/** `self` stands in for our own LSA, which can be seconds behind. */
export function readArea(lsdb: Lsdb, self: Vertex): Area {
  const vertices = readNetworks(lsdb);
  const networks = new Map(vertices.map(({ id }, index) => [id, index]));
  const root = vertices.push(self) - 1;
  const routers = new Map([[self.id, root]]);
  for (const slot of lsdb.live(LsaType.router)) {
    const { id } = lsdb.header(slot);
    if (id === self.id) continue;
    const { flags, links } = parseRouterLsa(lsdb.body(slot));
    routers.set(id, vertices.push({ id, flags, links }) - 1);
  }
  const arcs: AreaArc[] = [];
  for (const [from, { id, links }] of vertices.entries()) {
    const backType = from < root ? LinkType.transit : LinkType.pointToPoint;
    for (const link of links) {
      if (link.type !== LinkType.pointToPoint && link.type !== LinkType.transit) continue;
      const to = (link.type === LinkType.transit ? networks : routers).get(link.id);
      if (to === undefined) continue;
      const back = vertices[to].links.find((other) => other.type === backType && other.id === id);
      // Another's link joins the IPCC topology only if it passes the two-way check there: both ends must mark it.
      if (back !== undefined) arcs.push({ from, to, link, back, ipcc: link.ipcc && (from === root || back.ipcc) });
    }
  }
  return { vertices, routers, root, arcs, graph: new Graph(vertices.length, arcs) };
}

/** A stub's subnet, or the address of any other link. */
export function advertisedPrefix({ type, id, data }: RouterLink): PrefixKey {
  return type === LinkType.stub ? prefixKey(id, data) : hostKey(data);
}

/** Everything that the area's routers advertise. */
export function readPrefixes({ vertices }: Area): Set<PrefixKey> {
  return new Set(vertices.flatMap(({ links }) => links.map(advertisedPrefix)));
}

/** The address-to-domain map: what T nodes advertise. Of a subnet shared with a P node, only their own address counts. */
export function readTdmPrefixes({ vertices }: Area): Set<PrefixKey> {
  const prefixes = new Set<PrefixKey>();
  for (const { links } of vertices) for (const link of links) if (link.fromT) prefixes.add(advertisedPrefix(link));
  if (prefixes.size === 0) return prefixes;
  for (const { links } of vertices) for (const link of links) if (!link.fromT) prefixes.delete(advertisedPrefix(link));
  return prefixes;
}
