// Turning a loose hop into strict ones, as far as the node can see.
import { type AddressHop, addressHop } from "../../wire/rsvp/route.js";
import type { TeLink } from "../igp.js";
import { holds } from "./admission.js";
import type { RsvpNode } from "./node.js";
import { Refusal } from "./refusal.js";
import type { Constraints, TeRoute } from "./te-view.js";

/** The way from `source` (this node, or its v-ASBR) to a loose hop. It ends in that hop where that is out of sight. */
export function expand(node: RsvpNode, source: number, hop: AddressHop, wanted: Constraints): AddressHop[] {
  const route = routeToward(node, source, hop.address, wanted);
  if (route === undefined) {
    const anySize = { ...wanted, lsp: { ...wanted.lsp, bandwidth: 0 } };
    throw new Refusal(routeToward(node, source, hop.address, anySize) ? "no-bandwidth" : "no-route", source);
  }
  const hops = route.links.map(({ remoteAddress }) => addressHop(remoteAddress));
  return route.links.at(-1)?.to === node.te.ownerOf(hop.address) ? hops : [...hops, hop];
}

/** The cheapest route to the address, or to a way out toward it. */
export function routeToward(node: RsvpNode, source: number, address: number, wanted: Constraints): TeRoute | undefined {
  const usable = (link: TeLink): boolean => isUsable(node, source, link, wanted);
  const routes = targetsFor(node, address, wanted).flatMap((to) => node.te.route(source, to, wanted, usable) ?? []);
  return routes.sort((a, b) => a.cost - b.cost)[0];
}

function targetsFor({ te, host, reachability }: RsvpNode, address: number, { lsp }: Constraints): number[] {
  const owner = te.ownerOf(address);
  if (lsp.kind === "tdm") {
    const links = te.linksFor(lsp);
    if (owner !== undefined && links.some(({ to }) => to === owner)) return [owner];
    // In the overlay model a border node sees no further than its first T node, which finds the rest.
    return host.domain === "P" ? links.filter(({ from }) => from === host.routerId).map(({ to }) => to) : [];
  }
  if (owner !== undefined) return [owner];
  return (reachability?.originAs(address) ?? host.as) === host.as ? [] : [...te.virtualBorders];
}

/** A circuit passes through T nodes only. Of its own links a node knows more than it has yet advertised. */
function isUsable(node: RsvpNode, source: number, link: TeLink, { lsp }: Constraints): boolean {
  const { host, igp, admission } = node;
  if (lsp.kind === "tdm" && link.from !== source && igp.domainOf(link.from) !== "T") return false;
  const via = link.from === host.routerId && host.interfaces.find(({ address }) => address === link.localAddress);
  return !via || (via.up && holds(Math.max(...admission.room(lsp, via, "out")), lsp.bandwidth));
}
