// What only the edges of a star do: the OSN-IX signaling, and the choice of a core.
import { chooseCore } from "../../paths/cspf.js";
import { type AddressHop, addressHop, type RouteHop } from "../../wire/rsvp/route.js";
import type { ControlInterface } from "../host.js";
import type { StarAttachment, StarEdge } from "../igp.js";
import { expand } from "./expand.js";
import { type Neighbor, RATE_TOLERANCE } from "./lsp.js";
import { ackObjects, type Path, pathObjects } from "./messages.js";
import type { NextStep } from "./next-hop.js";
import type { RsvpNode } from "./node.js";
import { Refusal } from "./refusal.js";

function ownEdge({ host }: RsvpNode, star: StarAttachment): StarEdge {
  return star.edges.find(({ routerId }) => routerId === host.routerId) as StarEdge;
}

/** The star whose cores this edge's AS knows under this router ID. */
export function starBehind(node: RsvpNode, virtualBorder: number): StarAttachment | undefined {
  return node.igp.stars.find((star) => ownEdge(node, star).virtualBorder === virtualBorder);
}

/** The edge of the star that has this router ID or address. */
export function edgeNeighbor({ host }: RsvpNode, star: StarAttachment, name: number): Neighbor | undefined {
  const edge = star.edges.find(({ routerId, address }) => name === routerId || name === address);
  return edge && { via: host.interfaces[star.interface], address: edge.address };
}

/** At the edge by which an LSP enters the star. `beyond` is the explicit route after this AS's v-ASBR. */
export function crossExchange(node: RsvpNode, star: StarAttachment, path: Path, beyond: readonly RouteHop[]): NextStep {
  const { virtualBorder } = ownEdge(node, star);
  const [next = addressHop(path.lsp.tail, true), ...rest] = beyond;
  if (next.kind !== "address") throw new Refusal("bad-explicit-route", node.host.routerId);
  if (!next.loose) {
    const neighbor = edgeNeighbor(node, star, next.address);
    if (neighbor === undefined) throw new Refusal("bad-strict-hop", next.address);
    return { neighbor, route: beyond };
  }
  const as = node.reachability?.originAs(next.address);
  const step = as === undefined ? undefined : askResolver(node, star, as, [next, ...rest]);
  if (step === undefined) throw new Refusal("bad-loose-hop", virtualBorder);
  return step;
}

/** Picks one of the AS's edges at random, and puts that AS's v-ASBR at the top of the route. */
export function askResolver(
  node: RsvpNode,
  star: StarAttachment,
  as: number,
  route: readonly RouteHop[],
): NextStep | undefined {
  const live = node.reachability?.exchangeEdges(as) ?? [];
  const edges = star.edges.filter(({ routerId }) => live.includes(routerId) && routerId !== node.host.routerId);
  if (edges.length === 0) return undefined;
  const { address, virtualBorder } = edges[Math.floor(node.random() * edges.length)];
  const via = node.host.interfaces[star.interface];
  return { neighbor: { via, address }, route: [addressHop(virtualBorder), ...route], resolvingAs: as };
}

export function starOn({ igp }: RsvpNode, via: ControlInterface): StarAttachment | undefined {
  return igp.stars.find((star) => star.interface === via.index);
}

/**
 * At the edge that was picked: resolves a route that begins at its v-ASBR, hands the Path to the best edge in the
 * asker's name, and tells the asker. Gives the Path if it is still this node's to process: any other Path as it is.
 */
export function handOff(node: RsvpNode, path: Path, asker: Neighbor): Path | undefined {
  const [top, loose, ...rest] = path.route;
  const star = starOn(node, asker.via);
  if (star === undefined || top?.kind !== "address" || starBehind(node, top.address) !== star) return path;
  if (loose?.kind !== "address" || !loose.loose) throw new Refusal("bad-explicit-route", top.address);
  const resolved: AddressHop[] = expand(node, top.address, loose, path);
  const handed: Path = { ...path, route: [...resolved, ...rest], messageId: undefined };
  node.host.count("rsvp", "resolved");
  if (path.messageId !== undefined) node.send(asker, "Ack", ackObjects(path.lsp, path.messageId, handed.route));
  if (node.isOwn(resolved[0].address)) return handed;
  node.host.count("rsvp", "handoffs");
  node.send({ via: asker.via, address: resolved[0].address }, "Path", pathObjects(handed), path.lsp);
  return undefined;
}

/** A core in a route: a component of the bundled link of the edge that the LSP leaves the star by. */
export function coreHop(edge: number, core: number): RouteHop {
  return { kind: "interface", router: edge, interfaceId: core + 1, loose: false, flags: 0 };
}

/** The cores of the star that the hops name, in order. */
export function coresIn(node: RsvpNode, via: ControlInterface, hops: readonly RouteHop[]): number[] {
  const isEdge = (router: number): boolean =>
    starOn(node, via)?.edges.some((edge) => edge.routerId === router) === true;
  return hops.flatMap((hop) => (hop.kind === "interface" && isEdge(hop.router) ? [hop.interfaceId - 1] : []));
}

/** The entering edge's room toward each core; none toward a core that the LSP must keep off. */
export function offerCores(node: RsvpNode, { lsp, excluded }: Path, via: ControlInterface): number[] {
  const barred = coresIn(node, via, excluded);
  return node.admission.room(lsp, via, "out").map((room, core) => (barred.includes(core) ? 0 : room));
}

/** At the leaving edge: the best core for both ends. */
export function pickCore({ admission }: RsvpNode, { lsp, coreOffer }: Path, via: ControlInterface): number {
  const room = admission.room(lsp, via, "in");
  const core = chooseCore(coreOffer ?? room, room, admission.demand(lsp, via) * (1 - RATE_TOLERANCE));
  if (core === undefined) throw new Refusal("no-bandwidth", via.address);
  return core;
}
