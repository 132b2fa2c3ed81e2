// The tunnels that RSVP-TE sets up.
import type { Release } from "../../control/rsvp/lsp.js";
import { defineFeature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import { tunnelRemovers } from "../tunnels/feature.js";
import { type BackboneTunnel, signalingKeys } from "../tunnels/schema.js";
import { addAdjacencyLink } from "./adjacency.js";
import { addSignaledBackbone } from "./backbone.js";
import { reportReservations } from "./report.js";
import { addRouterTunnel } from "./router-tunnels.js";
import { type RouterTunnel, signaledKeys } from "./schema.js";

const isBackbone = (spec: { type: string }): spec is BackboneTunnel => spec.type === "pbb-te";

export function isSignaled(spec: { type: string }): boolean {
  if (isBackbone(spec)) return (spec.working ?? spec.protection) === undefined;
  return signaledKeys.tunnels.some(({ shape }) => shape.type.value === spec.type);
}

/** Checks a tunnel for which `isSignaled` holds, signals it from its `start`, and returns what removes it. */
export function addSignaledTunnel(network: Network, name: string, spec: { type: string }): Release {
  if (isBackbone(spec)) return addSignaledBackbone(network, name, spec);
  return addRouterTunnel(network, name, spec as RouterTunnel);
}

function refuseSignalingKeys({ origin }: Network, name: string, spec: BackboneTunnel): void {
  const key = Object.keys(signalingKeys).find((each) => spec[each as keyof BackboneTunnel] !== undefined);
  if (key)
    throw origin.error(["tunnels", name, key], "is for a signaled tunnel; remove it, or `working` and `protection`");
}

export const signaledFeature = defineFeature({
  name: "signaled",
  keys: signaledKeys,

  build(network) {
    for (const [name, spec] of signaledKeys.ofScenario(network).tunnels) {
      if (spec.type === "forwarding-adjacency") addAdjacencyLink(network, name, spec);
    }
  },

  async start(network) {
    await network.setup.each("Adding tunnels", network.scenario.tunnels, ([name, spec]) => {
      if (isSignaled(spec)) tunnelRemovers(network).set(name, addSignaledTunnel(network, name, spec));
      else if (isBackbone(spec)) refuseSignalingKeys(network, name, spec);
    });
  },

  report: reportReservations,
});
