// The tunnels that need no signaling.
import { type Feature, perNetwork } from "../feature.js";
import { addBackboneTunnel, placesOf } from "./backbone.js";
import { addListedEsps } from "./esps.js";
import { addStaticLsp } from "./static-lsp.js";

/** What removes each of the scenario's tunnels, by name. */
export const tunnelRemovers = perNetwork(() => new Map<string, () => void>());

export const tunnelsFeature: Feature = {
  build(network) {
    for (const [name, spec] of network.scenario.tunnels) {
      if (spec.type === "pbb-te") network.joined.push(placesOf(network, name, spec).map(({ customer }) => customer));
    }
  },

  start(network) {
    for (const bridge of network.nodesOfType("bridge")) addListedEsps(network, bridge);
    const tunnels = [...network.scenario.tunnels];
    const lsps = tunnels.flatMap(([name, spec]) => (spec.type === "static-lsp" ? [{ name, spec }] : []));
    const insists = ({ spec }: (typeof lsps)[number]): number =>
      Number(spec.labels.length > 0 || spec.innerLabel !== undefined);
    // Those that name their labels go first, so that no other is given them.
    for (const { name, spec } of lsps.sort((a, b) => insists(b) - insists(a)))
      tunnelRemovers(network).set(name, addStaticLsp(network, name, spec));
    for (const [name, spec] of tunnels) {
      if (spec.type === "pbb-te" && (spec.working ?? spec.protection) !== undefined)
        tunnelRemovers(network).set(name, addBackboneTunnel(network, name, spec));
    }
  },
};
