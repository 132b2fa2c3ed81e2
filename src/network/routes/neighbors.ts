// A router's neighbors, by what a scenario may call them. Ask once addresses are assigned.
import { type Address, addressKey, prefixContains } from "../../wire/address.js";
import { addressesAt, holderOf, type Interface, isOpen, type RouterNode } from "../nodes.js";
import { oncePer } from "../state.js";
import type { NextHop } from "./routing.js";

export function nextHopTo(via: Interface, neighbor: Interface): NextHop {
  return { via, address: neighbor.addresses[0].address };
}

/** The next hops to each other member of the router's segments. */
export function neighborsOf(router: RouterNode): { neighbor: Interface; nextHop: NextHop }[] {
  return router.interfaces.flatMap((via) =>
    via.segment.filter((member) => member !== via).map((neighbor) => ({ neighbor, nextHop: nextHopTo(via, neighbor) })),
  );
}

/** The next hops to each of a router's neighbors, and along each of its links. */
export const nextHopsByName = oncePer((router: RouterNode): ReadonlyMap<string, readonly NextHop[]> => {
  const named = new Map<string, NextHop[]>();
  for (const { neighbor, nextHop } of neighborsOf(router)) {
    for (const name of new Set([neighbor.node.name, nextHop.via.link?.name ?? neighbor.node.name])) {
      const nextHops = named.get(name) ?? [];
      nextHops.push(nextHop);
      named.set(name, nextHops);
    }
  }
  return named;
});

/** The first interface on which a neighbor has each address, and the interfaces that may have unknown stations. */
const interfacesOf = oncePer(({ interfaces }: RouterNode) => {
  const byAddress = new Map<number | string, Interface>();
  for (const via of interfaces.toReversed()) {
    for (const address of via.segment.flatMap(addressesAt)) {
      if (holderOf(via, address) !== via) byAddress.set(addressKey(address), via);
    }
  }
  return { byAddress, open: interfaces.filter(isOpen) };
});

/** The next hop to an address on one of the router's segments. */
export function nextHopAt(router: RouterNode, address: Address): NextHop | undefined {
  const { byAddress, open } = interfacesOf(router);
  const known = byAddress.get(addressKey(address));
  const possible = open.find(({ addresses }) => addresses.some((own) => prefixContains(own, address)));
  const via = known === undefined || (possible !== undefined && possible.index < known.index) ? possible : known;
  return via && { via, address };
}
