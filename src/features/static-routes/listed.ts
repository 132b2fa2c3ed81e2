// The routes and labels that a router has without any protocol.
import type { FibName } from "../../control/host.js";
import type { Path } from "../../document/issues.js";
import { didYouMean } from "../../document/near-miss.js";
import type { Network } from "../../network/network.js";
import { type Interface, isOpen, type RouterNode } from "../../network/nodes.js";
import { neighborsOf, nextHopAt, nextHopsByName } from "../../network/routes/neighbors.js";
import type { NextHop } from "../../network/routes/routing.js";
import type { RouterSpec } from "../../scenario/schema.js";
import {
  type Address,
  addressBits,
  networkOf,
  type Prefix,
  parseAddress,
  parsePrefix,
  prefixContains,
} from "../../wire/address.js";

/** Link-local multicast, the limited broadcast address and IPv6 link-local addresses are never forwarded. */
const LINK_LOCAL = ["224.0.0.0/24", "255.255.255.255", "ff02::/16", "fe80::/10"].map(
  (text) => parsePrefix(text) as Prefix,
);

export function hostRoute(address: Address): Prefix {
  return { address, length: addressBits(address) };
}

/** The FIBs that may send by an interface: data keeps off control channels, and TDM signaling keeps to them. */
export function fibsUsing(router: RouterNode, via: Interface): readonly FibName[] {
  return router.routing.fibs.filter((fib) => fib !== (via.kind === "ipcc" ? "P" : "T"));
}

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

function addConnectedRoutes(router: RouterNode): void {
  const { routing } = router;
  for (const via of router.interfaces) {
    const connect = (prefix: Prefix, nextHop: NextHop): void => {
      for (const fib of fibsUsing(router, via)) routing.setRoute("connected", fib, prefix, routing.hopFor([nextHop]));
    };
    for (const own of via.addresses) connect(networkOf(own), { via });
    for (const neighbor of via.segment) {
      const covered = via.segment.length === 2 && !isOpen(via);
      for (const { address } of neighbor === via ? [] : neighbor.addresses) {
        if (!covered || !via.addresses.some((own) => prefixContains(own, address)))
          connect(hostRoute(address), { via, address });
      }
    }
  }
  const own = [router.id, ...router.interfaces.flatMap(({ addresses }) => addresses.map(({ address }) => address))];
  for (const prefix of [...own.map(hostRoute), ...LINK_LOCAL])
    routing.setRoute("connected", "all", prefix, routing.localHop);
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

/** Without `to`, the route is removed. */
export function setStaticRoute(
  network: Network,
  router: RouterNode,
  route: { fib: FibName | "all"; prefix: string; to: string[] | undefined },
  path: Path,
): void {
  const { routing } = router;
  const { fib, to } = route;
  const { prefix, nextHops } = resolveRoute(network, router, route, path);
  for (const name of fib === "all" ? routing.fibs : [fib]) {
    const usable = nextHops.filter(({ via }) => fib !== "all" || fibsUsing(router, via).includes(name));
    const present = to !== undefined && (usable.length > 0 || nextHops.length === 0);
    routing.setRoute("static", name, prefix, present ? routing.hopFor(usable) : undefined);
  }
}

export function addLabelEntry(
  network: Network,
  router: RouterNode,
  entry: RouterSpec["labels"][number],
  path: Path,
): void {
  const { in: label, out, to } = entry;
  const hop = to === undefined ? undefined : router.routing.hopFor(namedNextHops(network, router, to, [...path, "to"]));
  if (out === undefined) router.engine.setLabel(label, { action: "pop", hop });
  else if (hop !== undefined) router.engine.setLabel(label, { action: "swap", label: out, hop });
  else throw network.origin.error(path, "a label that is swapped needs `to`, the neighbor that gets it");
}

export function addStaticRoutes(network: Network, router: RouterNode): void {
  const { name, spec } = router;
  addConnectedRoutes(router);
  for (const [prefix, to] of spec.routes) {
    setStaticRoute(network, router, { fib: "all", prefix, to }, ["nodes", name, "routes", prefix]);
  }
  for (const [fib, routes] of Object.entries(spec.fibs ?? {})) {
    for (const [prefix, to] of routes) {
      setStaticRoute(network, router, { fib: fib as FibName, prefix, to }, ["nodes", name, "fibs", fib, prefix]);
    }
  }
  for (const [index, entry] of spec.labels.entries())
    addLabelEntry(network, router, entry, ["nodes", name, "labels", index]);
}

/** How a router learns the routes that are not connected or listed. */
export function routingOf({ scenario }: Network, router: RouterNode): "ospf" | "shortest-path" | "static" {
  return router.spec.routing ?? scenario.routing;
}

/** Routers that do not run OSPF cannot learn the address-to-domain map, so they are given it. */
export async function addStaticDomains(network: Network): Promise<void> {
  const routers = network.nodesOfType("router");
  const ofTdmNodes = routers
    .filter(({ spec }) => spec.domain === "T")
    .flatMap(({ id, interfaces }) => [
      id,
      ...interfaces.flatMap(({ addresses }) => addresses.map(({ address }) => address)),
    ])
    .map(hostRoute);
  await network.setup.each("Mapping domains", routers, (router) => {
    const known = routingOf(network, router) === "ospf" ? [] : ofTdmNodes;
    for (const prefix of [...(network.scenario.domains?.T ?? []), ...known]) router.routing.setDomain(prefix, "T");
  });
}
