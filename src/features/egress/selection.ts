// Puts the state of one AS, from OSPF-TE and BGP-TE, to the heuristic.
import type { TeLink } from "../../control/igp.js";
import { LOWEST_PRIORITY } from "../../control/rsvp/lsp.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import type { Network } from "../../network/network.js";
import { capacityOf, type RouterNode } from "../../network/nodes.js";
import {
  type EgressProblem,
  type EgressRoute,
  type EgressRule,
  EgressSelector,
  selectEgresses,
} from "../../paths/egress.js";
import type { GuaranteedFlow } from "./flow.js";
import { type Offer, offerAt } from "./offers.js";

type OfferedRoute = EgressRoute & { offer: Offer };
type TeArc = EgressProblem["arcs"][number] & { link: TeLink };

/** What OSPF-TE says is unreserved already leaves out the LSPs of the flows that are placed. */
function teArcs(network: Network, routers: RouterNode[], viewer: RouterNode): TeArc[] {
  const numbers = new Map(routers.map(({ id }, number) => [id, number]));
  return (controlPlaneOf(network).igps.get(viewer)?.teLinks() ?? []).flatMap((link) => {
    const [from, to] = [numbers.get(link.from), numbers.get(link.to)];
    if (from === undefined || to === undefined || link.switching !== "packet") return [];
    return { from, to, capacity: link.unreserved[LOWEST_PRIORITY], link };
  });
}

/** The inter-domain links, and by flow the routes over them. Flows under one advertisement share its route. */
function waysOut(
  network: Network,
  routers: RouterNode[],
  flows: GuaranteedFlow[],
): Pick<EgressProblem, "exits"> & { routes: OfferedRoute[][] } {
  const offers = flows.map(({ prefix }) => routers.flatMap((router) => offerAt(network, router, prefix) ?? []));
  const links = [...new Set(offers.flat().map(({ nextHop }) => nextHop.via))];
  const byKey = new Map(
    offers
      .flat()
      .map((offer) => [offer.key, { exit: links.indexOf(offer.nextHop.via), bandwidth: offer.bandwidth, offer }]),
  );
  return {
    exits: links.map((via) => ({ router: routers.indexOf(via.node as RouterNode), capacity: capacityOf(via) })),
    routes: offers.map((own) => own.map(({ key }) => byKey.get(key) as OfferedRoute)),
  };
}

/** Flows keep their egress while it holds. The rest get one if they can. `routers` are those of the flows' AS. */
export function reviewFlows(network: Network, routers: RouterNode[], flows: GuaranteedFlow[], rule: EgressRule): void {
  const arcs = teArcs(network, routers, flows[0].ingress);
  const { exits, routes } = waysOut(network, routers, flows);
  const domain = { nodeCount: routers.length, arcs, exits, routes };
  const selector = new EgressSelector(domain);
  for (const [index, flow] of flows.entries()) {
    const route = routes[index].find(({ offer }) => offer.key === flow.offer?.key);
    if (route && !flow.broken && selector.hasRoom(route, flow.bandwidth)) {
      selector.reserve({ route, path: [] }, flow.bandwidth);
      flow.offer = route.offer;
    } else if (flow.offer !== undefined) flow.disconnect();
  }
  const waiting = flows.flatMap(({ offer, ingress, bandwidth }, prefix) =>
    offer === undefined ? { ingress: routers.indexOf(ingress), prefix, bandwidth } : [],
  );
  for (const [index, choice] of selectEgresses({ ...domain, flows: waiting }, rule, selector).entries()) {
    if (choice === undefined) continue;
    flows[waiting[index].prefix].connect(
      (choice.route as OfferedRoute).offer,
      choice.path.map((arc) => arcs[arc].link),
    );
  }
}
