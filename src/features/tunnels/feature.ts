// The tunnels that need no signaling.
import { defineFeature } from "../../network/feature.js";
import { joinInterfaces } from "../../network/segments.js";
import { perNetwork } from "../../network/state.js";
import { offerService } from "../traffic/entrances.js";
import { addBackboneTunnel, placesOf } from "./backbone.js";
import { addListedEsps } from "./esps.js";
import { describeTunnels, reportTunnels } from "./result.js";
import { tunnelKeys } from "./schema.js";
import { addStaticLsp } from "./static-lsp.js";

/** What removes each of the scenario's tunnels, by name. */
export const tunnelRemovers = perNetwork(() => new Map<string, () => void>());

export const tunnelsFeature = defineFeature({
  name: "tunnels",
  keys: tunnelKeys,

  build(network) {
    for (const [name, spec] of tunnelKeys.ofScenario(network).tunnels) {
      if (spec.type !== "pbb-te") continue;
      joinInterfaces(
        network,
        placesOf(network, name, spec).map(({ customer }) => customer),
      );
      offerService(network, name);
    }
  },

  async start(network) {
    for (const bridge of network.nodesOfType("bridge")) addListedEsps(network, bridge);
    const tunnels = [...tunnelKeys.ofScenario(network).tunnels];
    const lsps = tunnels.flatMap(([name, spec]) => (spec.type === "static-lsp" ? [{ name, spec }] : []));
    const insists = ({ spec }: (typeof lsps)[number]): number =>
      Number(spec.labels.length > 0 || spec.innerLabel !== undefined);
    // Those that name their labels go first, so that no other is given them.
    lsps.sort((a, b) => insists(b) - insists(a));
    await network.setup.each("Adding LSPs", lsps, ({ name, spec }) =>
      tunnelRemovers(network).set(name, addStaticLsp(network, name, spec)),
    );
    await network.setup.each("Adding tunnels", tunnels, ([name, spec]) => {
      if (spec.type === "pbb-te" && (spec.working ?? spec.protection) !== undefined)
        tunnelRemovers(network).set(name, addBackboneTunnel(network, name, spec));
    });
  },

  report: reportTunnels,
  describe: describeTunnels,
});
