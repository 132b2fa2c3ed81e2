// What a scenario writes about routing: next hops, routes, and how each router learns the rest.
import type { Path } from "../../document/issues.js";
import { didYouMean } from "../../document/near-miss.js";
import { type Prefix, parseAddress, parsePrefix } from "../../wire/address.js";
import type { Network } from "../network.js";
import type { RouterNode } from "../nodes.js";
import { neighborsOf, nextHopAt, nextHopsByName } from "./neighbors.js";
import type { NextHop } from "./routing.js";

/** The next hops that a scenario means by a neighbor's name or address, or by the name of a link. */
export function namedNextHops({ origin }: Network, router: RouterNode, name: string, path: Path): NextHop[] {
  const found = nextHopsByName(router).get(name);
  if (found !== undefined) return [...found];
  const address = parseAddress(name);
  const nextHop = address === undefined ? undefined : nextHopAt(router, address);
  if (nextHop !== undefined) return [nextHop];
  const known = new Set(neighborsOf(router).map(({ neighbor }) => neighbor.node.name));
  throw origin.error(path, `"${name}" is not a neighbor of ${router.name}; ${didYouMean(name, known)}`);
}

/** One route as a scenario writes it: a prefix or `default`, and neighbors or `drop`. */
export function resolveRoute(
  network: Network,
  router: RouterNode,
  { prefix: text, to = [] }: { prefix: string; to: string[] | undefined },
  path: Path,
): { prefix: Prefix; nextHops: NextHop[] } {
  const prefix = parsePrefix(text === "default" ? "0.0.0.0/0" : text);
  if (prefix === undefined) throw network.origin.error(path, `"${text}" is not a prefix such as 10.0.0.0/8`);
  return {
    prefix,
    nextHops: to.flatMap((name) => (name === "drop" ? [] : namedNextHops(network, router, name, path))),
  };
}

/** How a router learns the routes that are not connected or listed. */
export function routingOf({ scenario }: Network, router: RouterNode): "ospf" | "shortest-path" | "static" {
  return router.spec.routing ?? scenario.routing;
}
