// `routing: shortest-path`: the routes that OSPF would find, there from the first instant, and never changed.
import type { FibName } from "../../control/host.js";
import { CommonRoutes, createNodeStore } from "../../engine/common-routes.js";
import type { NodeStore } from "../../engine/layout/lookup.js";
import { asOf } from "../../network/control/host.js";
import { defineFeature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import type { Interface, NetworkNode, RouterNode } from "../../network/nodes.js";
import { isBorder } from "../../network/routes/borders.js";
import { fibsUsing, hostRoute } from "../../network/routes/connected.js";
import { routingOf } from "../../network/routes/written.js";
import { DisjointSets } from "../../network/segments.js";
import { oncePer } from "../../network/state.js";
import { formatPrefix, networkOf, type Prefix } from "../../wire/address.js";
import { PrefixKey, PrefixSet } from "../../wire/prefix-set.js";
import { RouterPaths } from "./router-paths.js";

const hostSubnetsOf = oncePer((segment: Interface[]): Prefix[] => {
  const subnets = segment.flatMap(({ node, addresses }) => (node.type === "host" ? addresses.map(networkOf) : []));
  return [...new Map(subnets.map((subnet) => [formatPrefix(subnet), subnet])).values()];
});

/** The prefixes that lie at a router: its ID, its own addresses, and the subnets that have hosts. */
function prefixesAt(router: RouterNode, fib: FibName): Prefix[] {
  const attached = router.interfaces.flatMap((via) => {
    const subnets = fibsUsing(router, via).includes(fib) ? hostSubnetsOf(via.segment) : [];
    return [...via.addresses.map(({ address }) => hostRoute(address)), ...subnets];
  });
  return [hostRoute(router.id), ...attached];
}

/** The prefixes of a group of routers, and which of them each lies at. */
class Destinations {
  readonly prefixes = new PrefixSet();
  /** By prefix: the last router that has it, and any before that. */
  private readonly lastOwners: number[] = [];
  private readonly earlierOwners = new Map<number, number[]>();

  constructor(routers: RouterNode[], fib: FibName) {
    const key = new PrefixKey();
    for (const [owner, router] of routers.entries()) {
      for (const prefix of prefixesAt(router, fib)) this.claim(this.prefixes.intern(key.set(prefix)), owner);
    }
  }

  /** The hop for a prefix, given the hop toward each router. It leads to the last owner that has one. */
  hopOf(index: number, toward: Uint32Array): number {
    const hop = toward[this.lastOwners[index]];
    if (hop !== 0) return hop;
    const owner = this.earlierOwners.get(index)?.findLast((each) => toward[each] !== 0);
    return owner === undefined ? 0 : toward[owner];
  }

  private claim(index: number, owner: number): void {
    const before = this.lastOwners.at(index) ?? owner;
    this.lastOwners[index] = owner;
    if (before === owner) return;
    const earlier = this.earlierOwners.get(index) ?? [];
    earlier.push(before);
    this.earlierOwners.set(index, earlier);
  }
}

/** The routers in groups that only BGP joins, if anything does, each in the order of the scenario. */
function partsOf(network: Network, routers: RouterNode[]): RouterNode[][] {
  const sets = new DisjointSets<NetworkNode>();
  const firstByAs = oncePer((segment: Interface[]) =>
    isBorder(network, segment) ? new Map<number, RouterNode>() : null,
  );
  for (const router of routers) {
    for (const { segment } of router.interfaces) {
      const firsts = firstByAs(segment);
      if (firsts?.has(asOf(router)) === false) firsts.set(asOf(router), router);
      sets.join(firsts?.get(asOf(router)) ?? segment[0].node, router);
    }
  }
  const parts = new Map<NetworkNode, RouterNode[]>();
  for (const router of routers) {
    const part = parts.get(sets.rootOf(router)) ?? [];
    part.push(router);
    parts.set(sets.rootOf(router), part);
  }
  return [...parts.values()];
}

async function routeFib(network: Network, routers: RouterNode[], fib: FibName, nodes: NodeStore): Promise<void> {
  const paths = new RouterPaths(routers, fib);
  const served = routers.flatMap((router, number) =>
    isServed(network, router) ? { router, number, toward: new Uint32Array(routers.length) } : [],
  );
  await network.setup.each("Finding paths", routers.keys(), (target) => {
    paths.aimAt(target);
    for (const { number, toward } of served) toward[target] = paths.hopFrom(number);
  });
  const destinations = new Destinations(routers, fib);
  const common = new CommonRoutes(network.plane.memory, destinations.prefixes, nodes);
  await network.setup.each("Building tables", served, ({ router, toward }) =>
    router.routing.setShortestPaths(fib, common, (index) => destinations.hopOf(index, toward)),
  );
}

function isServed(network: Network, router: RouterNode): boolean {
  return routingOf(network, router) === "shortest-path";
}

async function addShortestPaths(network: Network): Promise<void> {
  const routers = network.nodesOfType("router");
  if (!routers.some((router) => isServed(network, router))) return;
  const parts = partsOf(network, routers).filter((part) => part.some((each) => isServed(network, each)));
  const nodes = createNodeStore(network.plane.memory);
  for (const part of parts) for (const fib of part[0].routing.fibs) await routeFib(network, part, fib, nodes);
}

export const shortestPathsFeature = defineFeature({ name: "shortest-paths", route: addShortestPaths });
