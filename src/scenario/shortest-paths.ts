// `routing: shortest-path`: the routes that OSPF would find, there from the first instant, and never changed.
import type { FibName } from "../control/host.js";
import { Graph, ShortestPaths } from "../paths/graph.js";
import { networkOf, type Prefix } from "../wire/address.js";
import type { Network } from "./network.js";
import type { RouterNode } from "./nodes.js";
import type { NextHop } from "./routing.js";
import { fibsUsing, hostRoute, neighborsOf, routingOf } from "./static-routes.js";

/** The prefixes that lie at a router: its ID, its own addresses, and the subnets that have hosts. */
function prefixesAt(router: RouterNode, fib: FibName): Prefix[] {
  const attached = router.interfaces.flatMap((via) => {
    const hosts = via.segment.filter(({ node }) => node.type === "host").flatMap(({ addresses }) => addresses);
    const subnets = fibsUsing(router, via).includes(fib) ? hosts.map(networkOf) : [];
    return [...via.addresses.map(({ address }) => hostRoute(address)), ...subnets];
  });
  return [hostRoute(router.id), ...attached];
}

function routeFib(routers: RouterNode[], served: RouterNode[], fib: FibName): void {
  const numbers = new Map(routers.map((router, number) => [router.name, number]));
  const arcs = routers.flatMap((router, from) =>
    neighborsOf(router).flatMap(({ neighbor, nextHop }) => {
      const to = numbers.get(neighbor.node.name);
      return to !== undefined && nextHop.via.up && fibsUsing(router, nextHop.via).includes(fib)
        ? [{ from, to, nextHop }]
        : [];
    }),
  );
  const graph = new Graph(routers.length, arcs);
  const costs = arcs.map(({ nextHop }) => nextHop.via.cost);
  const toward = new ShortestPaths(graph.reversed());
  for (const [target, owner] of routers.entries()) {
    toward.run(target, costs);
    const prefixes = prefixesAt(owner, fib);
    for (const router of served) {
      const leaving = [...graph.arcsFrom(numbers.get(router.name) ?? 0)];
      const nextHops: NextHop[] = leaving.filter((arc) => toward.isShortest(arc)).map((arc) => arcs[arc].nextHop);
      if (nextHops.length === 0) continue;
      const hop = router.routing.hopFor(nextHops);
      for (const prefix of prefixes) router.routing.setRoute("ospf", fib, prefix, hop);
    }
  }
}

export function addShortestPaths(network: Network): void {
  const routers = network.nodesOfType("router");
  const served = routers.filter((router) => routingOf(network, router) === "shortest-path");
  for (const fib of served[0]?.routing.fibs ?? []) routeFib(routers, served, fib);
}
