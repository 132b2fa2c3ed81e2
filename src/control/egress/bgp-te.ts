// BGP-TE: a bandwidth travels with each route, and every AS binds it to what it can carry itself.
import type { Prefix } from "../../wire/address.js";
import { bandwidthOf, withBandwidth } from "../../wire/bgp-extensions.js";
import type { Route } from "../bgp/rib.js";
import type { Speaker } from "../bgp/speaker.js";

export interface BandwidthPolicy {
  /** The router's bandwidth capability toward a prefix. Undefined promises nothing to other ASes. */
  capability(prefix: Prefix): number | undefined;
  /** The capacity of the inter-domain link of a route that this router learned from another AS. */
  linkRate(route: Route): number;
}

/** What the route guarantees from this AS's egress on. A prefix of the AS itself has no bound. */
function downstream(route: Route, policy: BandwidthPolicy): number | undefined {
  if (route.pathLength === 0) return Infinity;
  const advertised = bandwidthOf(route.attributes);
  return advertised !== undefined && route.leavesAs ? Math.min(advertised, policy.linkRate(route)) : advertised;
}

/** Bandwidth plays no part in BGP's own choice of route. */
export function enableBgpTe({ config }: Speaker, policy: BandwidthPolicy): void {
  config.extendExport = (attributes, prefix, route, peer) => {
    const onward = downstream(route, policy);
    const staysInside = peer.as === config.as && peer.leadsOut === undefined;
    const own = staysInside || (config.routeServer && route.external) ? Infinity : policy.capability(prefix);
    if (onward === undefined || own === undefined) return attributes;
    const bound = Math.min(onward, own);
    return bound === Infinity ? attributes : withBandwidth(attributes, bound);
  };
}
