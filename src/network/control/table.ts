// A router's route table, as BGP resolves its next hops in it.
import type { RouteResolver } from "../../control/bgp/next-hops.js";
import type { Network } from "../network.js";
import type { RouterNode } from "../nodes.js";
import { routingOf } from "../routes/written.js";

export function resolverOf(network: Network, router: RouterNode): RouteResolver {
  const { clock } = network;
  const { routing } = router;
  return {
    lookup(address) {
      const route = routing.resolve(address);
      if (route === undefined || (route.source === "ospf" && routingOf(network, router) === "ospf")) return undefined;
      const hops = route.nextHops.map(({ via, address: neighbor = address, labels }) => ({
        interface: via.index,
        address: neighbor,
        ...(labels && { labels }),
      }));
      return { isDefault: route.length === 0, hops };
    },

    onChange(listener) {
      let due = false;
      routing.onChange(() => {
        if (due) return;
        due = true;
        clock.at(clock.now(), () => {
          due = false;
          listener();
        });
      });
    },
  };
}
