// Addresses that several nodes hold. Separate networks and anycast may do that, so it is a fault only where the
// address must stand for one of them.
import type { Path } from "../document/issues.js";
import { type Address, addressKey, formatAddress } from "../wire/address.js";
import type { Network } from "./network.js";
import { addressesAt, type Interface, type NetworkNode } from "./nodes.js";
import { oncePer } from "./state.js";

const holdersOf = oncePer(({ nodes }: Network) => {
  const holders = new Map<ReturnType<typeof addressKey>, Set<NetworkNode>>();
  for (const node of nodes.values()) {
    for (const key of node.interfaces.flatMap(addressesAt).map(addressKey))
      holders.set(key, (holders.get(key) ?? new Set()).add(node));
  }
  return holders;
});

export function holdersOfAddress(network: Network, address: Address): NetworkNode[] {
  return [...(holdersOf(network).get(addressKey(address)) ?? [])];
}

/** How many segments lie between a node and each that it can reach. Hosts forward nothing. */
const distancesFrom = oncePer((start: NetworkNode) => {
  const distances = new Map([[start, 0]]);
  const crossed = new Set<Interface[]>();
  for (const [node, distance] of distances) {
    if (node.type === "host" && node !== start) continue;
    for (const { segment } of node.interfaces) {
      if (crossed.has(segment)) continue;
      crossed.add(segment);
      for (const member of segment) if (!distances.has(member.node)) distances.set(member.node, distance + 1);
    }
  }
  return distances;
});

/** Of the holders of an address other than `owner`, the nearest that `from` can reach. */
function nearestTwin(
  network: Network,
  address: Address,
  owner: NetworkNode,
  from: NetworkNode,
): { node: NetworkNode; distance: number } | undefined {
  const others = holdersOfAddress(network, address).filter((node) => node !== owner);
  const reached = others.flatMap((node) => {
    const distance = distancesFrom(from).get(node);
    return distance === undefined ? [] : [{ node, distance }];
  });
  return reached.sort((a, b) => a.distance - b.distance)[0];
}

const bothHold = (a: NetworkNode, b: NetworkNode, address: Address): string =>
  `${a.name} and ${b.name} both have the address ${formatAddress(address)}`;

/** Refuses a flow that would end at the wrong holder of its address, and warns if it may. `named` is whom it is for. */
export function checkDestination(
  network: Network,
  sender: NetworkNode,
  address: Address,
  named: NetworkNode | undefined,
  path: Path,
): void {
  const { origin, scenario } = network;
  if (named === undefined) {
    const isOwn = holdersOf(network).get(addressKey(address))?.has(sender);
    const twin = isOwn ? nearestTwin(network, address, sender, sender) : undefined;
    if (twin !== undefined) throw origin.error(path, `${bothHold(sender, twin.node, address)}; change one`);
    return;
  }
  const twin = nearestTwin(network, address, named, sender);
  const distance = twin && (distancesFrom(sender).get(named) ?? Number.POSITIVE_INFINITY);
  // Nothing draws a packet away from a destination on the sender's own segment.
  if (twin === undefined || distance === undefined || (distance <= 1 && twin.distance > distance)) return;
  const cause = bothHold(twin.node, named, address);
  // Listed routes may well lead past a nearer twin.
  const listed = scenario.routing === "static" && twin.distance > 1;
  if (twin.distance <= distance && !listed) throw origin.error(path, `${cause}; change one`);
  network.warn(`${cause}, so packets from ${sender.name} may count as delivered at the wrong one; change one`);
}

/** The protocols address a router by its ID. */
export function checkRouterIds(network: Network): void {
  for (const router of network.nodesOfType("router")) {
    const twin = nearestTwin(network, router.id, router, router);
    if (twin === undefined) continue;
    network.warn(`${bothHold(router, twin.node, router.id)}, which is the ID of ${router.name}; change one`);
  }
}
