// What is sent into the lightpaths that are tunnels.
import type { Network } from "../../network/network.js";
import type { Interface, NetworkNode } from "../../network/nodes.js";
import { nextHopTo } from "../../network/routes/neighbors.js";
import type { NextHop } from "../../network/routes/routing.js";
import { formatPrefix, networkOf, type Prefix } from "../../wire/address.js";
import { offerEntrance } from "../traffic/entrances.js";
import type { Lightpath } from "./lightpath.js";
import { across, routerAt } from "./spans.js";

/** One direction of a lightpath. */
interface Way {
  lightpath: Lightpath;
  from: Interface;
  prefixes: Prefix[];
}

const hostSubnetsAt = ({ interfaces }: NetworkNode): Prefix[] =>
  interfaces.flatMap(({ segment }) =>
    segment.flatMap(({ node, addresses }) => (node.type === "host" ? addresses : [])),
  );

function waysOf(lightpath: Lightpath): Way[] {
  const { link, tunnel, twoWay } = lightpath.plan;
  const listed = tunnel?.prefixes ?? (tunnel?.bgp ? [] : undefined);
  return link.ends.slice(0, twoWay && listed === undefined ? 2 : 1).map((from) => {
    return { lightpath, from, prefixes: (listed ?? hostSubnetsAt(across(from).node)).map(networkOf) };
  });
}

const nextHopsOf = ({ lightpath, from }: Way): NextHop[] => (lightpath.accepted ? [nextHopTo(from, across(from))] : []);

/** The lightpaths of one router that are up share the load of a prefix that they all take. */
function routePrefixes({ from, prefixes }: Way, ways: Way[]): void {
  const { routing } = routerAt(from);
  for (const prefix of prefixes) {
    const takes = (way: Way): boolean =>
      way.from.node === from.node && way.prefixes.map(formatPrefix).includes(formatPrefix(prefix));
    const nextHops = ways.filter(takes).flatMap(nextHopsOf);
    routing.setTunnelRoute(ways, prefix, nextHops.length > 0 ? routing.hopFor(nextHops) : undefined);
  }
}

export function routeInto(network: Network, lightpaths: Lightpath[]): void {
  const ways = lightpaths.flatMap(waysOf);
  for (const lightpath of lightpaths) {
    const { head, link } = lightpath.plan;
    const own = ways.filter((way) => way.lightpath === lightpath);
    const hop = head.routing.addMovableHop();
    offerEntrance(network, link.name, { router: head, hop });
    lightpath.onChange = () => {
      head.routing.redirect(hop, nextHopsOf(own[0]));
      for (const way of own) routePrefixes(way, ways);
    };
  }
}
