// BGP in scenarios.
import type { BgpRouter } from "../../control/bgp/router.js";
import { defineFeature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { setBorders } from "../../network/routes/borders.js";
import { addExternalSessions, checkLinks } from "./external.js";
import { addInternalSessions } from "./internal.js";
import { addOriginEvents, addOrigins } from "./origins.js";
import { addOutsidePeers } from "./outside.js";
import { type BgpPlan, peersOn, planBgp } from "./plan.js";
import { addSections, type BgpPart, reportBgp } from "./result.js";
import { checkRules } from "./rules.js";
import { bgpKeys } from "./schema.js";
import { describeBgpState } from "./summary.js";

const plans = new WeakMap<Network, BgpPlan>();

/** For later features, in their `start`. No message has been sent by then. */
export function bgpRouterOf(network: Network, node: RouterNode): BgpRouter | undefined {
  return plans.get(network)?.routers.get(node);
}

export const bgpFeature = defineFeature({
  name: "bgp",
  keys: bgpKeys,
  topic: "protocols",

  build(network) {
    setBorders(network, (at) => peersOn(network, at));
  },

  async start(network) {
    const plan = planBgp(network);
    plans.set(network, plan);
    addOriginEvents(plan);
    if (bgpKeys.ofScenario(network).bgp === false) return;
    checkLinks(plan);
    addExternalSessions(plan);
    addInternalSessions(plan);
    await addOutsidePeers(plan);
    checkRules(plan);
    await addOrigins(plan);
    addSections(plan);
  },

  report(network): BgpPart | undefined {
    const plan = plans.get(network);
    return plan?.routers.size ? { bgp: reportBgp(plan) } : undefined;
  },

  describe: describeBgpState,
  caveat: ({ bgp }) => (bgp?.converged === false ? "BGP has not converged." : ""),
});
