// What the border routers of an AS have been promised by BGP-TE.
import { prefixKey, type Route } from "../../control/bgp/rib.js";
import type { Speaker } from "../../control/bgp/speaker.js";
import { enableBgpTe } from "../../control/egress/bgp-te.js";
import { onCapacityChange } from "../../network/capacity.js";
import type { Network } from "../../network/network.js";
import { capacityOf, holderOf, type RouterNode } from "../../network/nodes.js";
import type { NextHop } from "../../network/routes/routing.js";
import { bestRoute } from "../../paths/route-ranking.js";
import { formatPrefix, networkOf, type Prefix, parsePrefix, prefixContains } from "../../wire/address.js";
import { bandwidthOf } from "../../wire/bgp-extensions.js";
import { bgpRouterOf } from "../bgp/feature.js";
import { egressKeys } from "./schema.js";

/** A way out of the AS. */
export interface Offer {
  /** The same for offers that draw on one advertisement. */
  key: string;
  egress: RouterNode;
  nextHop: NextHop;
  neighbor: string;
  bandwidth: number;
}

function nextHopOf(router: RouterNode, route: Route): NextHop | undefined {
  const hop = route.learned?.reachability.hops[0];
  return hop && { via: router.interfaces[hop.interface], address: hop.address };
}

/** BGP's choice among the router's own routes out of the AS to the longest prefix that covers `prefix`. */
function externalRoute({ rib }: Speaker, prefix: Prefix): { route: Route; covering: Prefix } | undefined {
  for (let length = prefix.length; length >= 0; length--) {
    const covering = networkOf({ address: prefix.address, length });
    const routes = rib.destinations.get(prefixKey(covering))?.routes ?? [];
    const route = bestRoute(routes.filter(({ leavesAs, usable }) => leavesAs && usable));
    if (route !== undefined) return { route, covering };
  }
  return undefined;
}

export function offerAt(network: Network, egress: RouterNode, prefix: Prefix): Offer | undefined {
  const speaker = bgpRouterOf(network, egress)?.speaker;
  const found = speaker && externalRoute(speaker, prefix);
  if (found === undefined) return undefined;
  const nextHop = nextHopOf(egress, found.route);
  const bandwidth = bandwidthOf(found.route.attributes);
  if (nextHop === undefined || bandwidth === undefined) return undefined;
  const across = found.route.external ? undefined : holderOf(nextHop.via, nextHop.address as number)?.node;
  const neighbor = (across ?? found.route.source?.config)?.name ?? "";
  const key = `${egress.id} ${nextHop.via.index} ${nextHop.address} ${formatPrefix(found.covering)}`;
  return { key, egress, nextHop, neighbor, bandwidth };
}

/** The entry of `bgpTe` with the longest prefix that covers the one advertised. */
function capabilityOf({ origin }: Network, router: RouterNode): (prefix: Prefix) => number | undefined {
  const { bgpTe } = egressKeys.ofRouter(router);
  if (typeof bgpTe !== "object") return () => bgpTe;
  const entries = [...bgpTe].map(([text, bandwidth]) => {
    const covering = parsePrefix(text);
    if (covering === undefined)
      throw origin.error(["nodes", router.name, "bgpTe", text], "is not a prefix such as 10.0.0.0/8");
    return { covering, bandwidth };
  });
  entries.sort((a, b) => b.covering.length - a.covering.length);
  return ({ address, length }) =>
    entries.find(({ covering }) => covering.length <= length && prefixContains(covering, address))?.bandwidth;
}

/** Once one router promises bandwidth, every speaker passes it on inside its AS. */
export function startBgpTe(network: Network): void {
  const routers = network.nodesOfType("router");
  const promising = routers.filter((router) => {
    const { bgpTe } = egressKeys.ofRouter(router);
    return bgpTe instanceof Map ? bgpTe.size > 0 : bgpTe;
  });
  if (promising.length === 0) return;
  for (const router of routers) {
    const speaker = bgpRouterOf(network, router)?.speaker;
    if (speaker !== undefined) {
      const linkRate = (route: Route): number => {
        const via = nextHopOf(router, route)?.via;
        return via === undefined ? Infinity : capacityOf(via);
      };
      onCapacityChange(router, () => speaker.exportAgain());
      enableBgpTe(speaker, { capability: capabilityOf(network, router), linkRate });
    } else if (promising.includes(router)) {
      throw network.origin.error(["nodes", router.name, "bgpTe"], "needs BGP; link the router's AS to another AS");
    }
  }
}
