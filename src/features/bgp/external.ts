// The sessions between ASes: one between each two of their routers that are neighbors.
import { asOf } from "../../network/control/host.js";
import type { Network } from "../../network/network.js";
import type { Link } from "../../network/nodes.js";
import type { Relation } from "../../paths/relations.js";
import {
  type BgpPlan,
  endpointTo,
  foreignNeighbors,
  hasRouteServer,
  interfacesOf,
  isOnRouter,
  linkSettingsOf,
  type RouterInterface,
} from "./plan.js";
import { rulesFor } from "./rules.js";
import { bgpKeys } from "./schema.js";

/** Why the link's `bgp` key makes no sense, if it does not. */
function objectionTo({ routers }: BgpPlan, link: Link): string | undefined {
  const { provider, peering, backup, wavelengths, lightpath } = bgpKeys.ofLink(link).bgp || {};
  const ends = link.ends.filter(isOnRouter).filter(({ node }) => routers.has(node));
  if (ends.length < 2 || link.spec.kind === "ipcc") return "needs a packet link between two routers that speak BGP";
  if ([provider, peering, wavelengths, lightpath].filter(Boolean).length > 1) {
    return "can have only one of provider, peering, wavelengths and lightpath";
  }
  if (backup && (wavelengths || lightpath)) return "cannot mark a fiber or a lightpath as a backup; remove `backup`";
  if (provider !== undefined && !link.spec.between.includes(provider)) {
    return `names the provider "${provider}", which is not on the link; choose from ${link.spec.between.join(", ")}`;
  }
  if (wavelengths === undefined && asOf(ends[0].node) === asOf(ends[1].node)) {
    return `is for links between ASes, and both ends are in AS ${asOf(ends[0].node)}; give the routers different values of \`as\``;
  }
  return undefined;
}

export function checkLinks(plan: BgpPlan): void {
  for (const link of plan.network.links.values()) {
    const objection = bgpKeys.ofLink(link).bgp ? objectionTo(plan, link) : undefined;
    if (objection !== undefined) throw plan.network.origin.error(["links", link.name, "bgp"], objection);
  }
}

export function usesRelations({ links }: Network): boolean {
  return [...links.values()].map(bgpKeys.ofLink).some(({ bgp }) => bgp && (bgp.provider !== undefined || bgp.peering));
}

function relationOver(near: RouterInterface): Relation | undefined {
  const { provider, peering } = linkSettingsOf(near);
  if (provider === undefined) return peering ? "peer" : undefined;
  return provider === near.node.name ? "customer" : "provider";
}

export function addExternalSessions({ network, routers }: BgpPlan): void {
  for (const [node, router] of routers) {
    for (const near of interfacesOf(node)) {
      const { backup, wavelengths, lightpath } = linkSettingsOf(near);
      if (wavelengths !== undefined || lightpath || hasRouteServer(network, near)) continue;
      const neighbors = foreignNeighbors(near).filter((far) => routers.has(far.node));
      const servers = near.segment.filter(isOnRouter).filter((at) => routers.get(at.node)?.speaker.config.routeServer);
      // Where a route server shares the LAN, it stands in for the mesh.
      const direct = servers.length === 0 || servers.includes(near);
      for (const far of direct ? neighbors : neighbors.filter((at) => servers.includes(at))) {
        const { name } = far.node;
        const config = {
          name,
          as: asOf(far.node),
          relation: relationOver(near),
          backup,
          ...rulesFor(node, name, true),
        };
        router.addNeighbor(config, endpointTo(router, near, far));
      }
    }
  }
}
