// The routes that a router has by its interfaces alone.
import type { FibName } from "../../control/host.js";
import { type Address, addressBits, networkOf, type Prefix, parsePrefix, prefixContains } from "../../wire/address.js";
import { type Interface, isOpen, type RouterNode } from "../nodes.js";
import type { NextHop } from "./routing.js";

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

export function addConnectedRoutes(router: RouterNode): void {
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
