// The head of an LSP: the hop that enters it, and the routes and traffic that take that hop.
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import type { NextHop } from "../../network/routes/routing.js";
import { perNetwork } from "../../network/state.js";
import type { Prefix } from "../../wire/address.js";
import { offerEntrance } from "../traffic/entrances.js";
import { trafficKeys } from "../traffic/schema.js";

export interface LspHead {
  /** Undefined while the LSP is down. */
  lead(nextHop: NextHop | undefined): void;
  close(): void;
}

/** The tunnels that traffic is steered into. The steering outlives them, so their hops are never used again. */
const steeredOf = perNetwork((network) => {
  const flows = [...trafficKeys.ofScenario(network).traffic.values()];
  return new Set(flows.flatMap((flow) => ("tunnel" in flow ? (flow.tunnel ?? []) : [])));
});

export function openHead(network: Network, name: string, router: RouterNode, prefixes: readonly Prefix[]): LspHead {
  const { routing } = router;
  const hop = routing.addMovableHop();
  const closeEntrance = offerEntrance(network, name, { router, hop });
  let open = true;
  const head: LspHead = {
    lead(nextHop) {
      if (!open) return;
      routing.redirect(hop, nextHop ? [nextHop] : []);
      for (const prefix of prefixes) routing.setTunnelRoute(head, prefix, nextHop && hop);
    },
    close() {
      head.lead(undefined);
      open = false;
      closeEntrance();
      if (!steeredOf(network).delete(name)) routing.removeMovableHop(hop);
    },
  };
  return head;
}
