// Where a Path goes next (RFC 3209 section 4.3.4).
import { prefixContains } from "../../wire/address.js";
import { addressHop, type RouteHop } from "../../wire/rsvp/route.js";
import { NO_ADDRESS } from "../host.js";
import { crossExchange, edgeNeighbor, starBehind } from "./exchange.js";
import { expand } from "./expand.js";
import type { Neighbor } from "./lsp.js";
import type { Path } from "./messages.js";
import type { RsvpNode } from "./node.js";
import { Refusal } from "./refusal.js";
import { addressesOf } from "./te-view.js";

export interface NextStep {
  readonly neighbor: Neighbor;
  /** The explicit route to send it. */
  readonly route: readonly RouteHop[];
  /** Set when the neighbor is only asked to resolve the route inside this AS. */
  readonly resolvingAs?: number;
}

export function nextStep(node: RsvpNode, path: Path, hops = path.route): NextStep {
  const self = node.host.routerId;
  const first = hops.findIndex((hop) => hop.kind !== "address" || !node.isOwn(hop.address));
  if (first < 0) return followFib(node, path) ?? nextStep(node, path, [addressHop(path.lsp.tail, true)]);
  const [next, ...rest] = hops.slice(first);
  if (next.kind !== "address" || next.prefixLength !== 32) throw new Refusal("bad-explicit-route", self);
  const star = starBehind(node, next.address);
  if (star) return crossExchange(node, star, path, rest);
  if (next.loose) return nextStep(node, path, [...expand(node, self, next, path), ...rest]);
  const neighbor = strictNeighbor(node, path, next.address);
  if (neighbor === undefined) throw new Refusal("bad-strict-hop", next.address);
  return { neighbor, route: [next, ...rest] };
}

/** Without an explicit route, a circuit follows the T-FIB and anything else the P-FIB. */
function followFib({ igp, host }: RsvpNode, { lsp }: Path): NextStep | undefined {
  const hop = igp.lookup(lsp.kind === "tdm" ? "T" : "P", lsp.tail)?.nextHops[0];
  return hop && { neighbor: { via: host.interfaces[hop.interface], address: hop.address as number }, route: [] };
}

/** The neighbor that has this interface address or router ID. Of parallel links, the cheapest that is not excluded. */
function strictNeighbor(node: RsvpNode, { lsp, excluded }: Path, address: number): Neighbor | undefined {
  const interfaces = node.host.interfaces.filter(
    (via) => via.up && via.address !== NO_ADDRESS && (via.kind === "ipcc") === (lsp.kind === "tdm"),
  );
  const links = node.te.linksFor(lsp).filter(({ from, to }) => from === node.host.routerId && to === address);
  for (const link of links.sort((a, b) => a.metric - b.metric)) {
    const via = interfaces.find((candidate) => candidate.address === link.localAddress);
    if (via && !addressesOf(excluded).includes(via.address)) return { via, address: link.remoteAddress };
  }
  const onLink = interfaces.find((via) => prefixContains({ address: via.address, length: via.prefixLength }, address));
  if (onLink) return { via: onLink, address };
  return node.igp.stars.map((star) => edgeNeighbor(node, star, address)).find((neighbor) => neighbor !== undefined);
}
