// The tunnels that RSVP-TE sets up.
import type { Release } from "../../control/rsvp/lsp.js";
import type { Feature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import type { Scenario } from "../../scenario/schema.js";
import { tunnelRemovers } from "../tunnels/feature.js";
import type { BackboneTunnel } from "../tunnels/schema.js";
import { addAdjacencyLink } from "./adjacency.js";
import { addSignaledBackbone } from "./backbone.js";
import { addRouterTunnel } from "./router-tunnels.js";
import { type RouterTunnel, signaledBackboneKeys, signaledTunnelTypes } from "./schema.js";

type TunnelSpec = Scenario["tunnels"] extends Map<string, infer Spec> ? Spec : never;

export function isSignaled(spec: TunnelSpec): boolean {
  if (spec.type === "pbb-te") return (spec.working ?? spec.protection) === undefined;
  return signaledTunnelTypes.some(({ shape }) => shape.type.value === spec.type);
}

/** Checks a tunnel for which `isSignaled` holds, signals it from its `start`, and returns what removes it. */
export function addSignaledTunnel(network: Network, name: string, spec: TunnelSpec): Release {
  if (spec.type === "pbb-te") return addSignaledBackbone(network, name, spec);
  return addRouterTunnel(network, name, spec as RouterTunnel);
}

function refuseSignalingKeys({ origin }: Network, name: string, spec: BackboneTunnel): void {
  const key = Object.keys(signaledBackboneKeys).find((each) => spec[each as keyof BackboneTunnel] !== undefined);
  if (key)
    throw origin.error(["tunnels", name, key], "is for a signaled tunnel; remove it, or `working` and `protection`");
}

export const signaledFeature: Feature = {
  build(network) {
    for (const [name, spec] of network.scenario.tunnels) {
      if (spec.type === "forwarding-adjacency") addAdjacencyLink(network, name, spec);
    }
  },

  async start(network) {
    await network.setup.each("Adding tunnels", network.scenario.tunnels, ([name, spec]) => {
      if (isSignaled(spec)) tunnelRemovers(network).set(name, addSignaledTunnel(network, name, spec));
      else if (spec.type === "pbb-te") refuseSignalingKeys(network, name, spec);
    });
  },
};
