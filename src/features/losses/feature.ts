// Where the packets died of each flow that delivered none.
import { totalDrops } from "../../engine/flows.js";
import { dropsByNode } from "../../network/accounting.js";
import { defineFeature } from "../../network/feature.js";
import { describeLostFlows, type LostFlows } from "./summary.js";

export const lossesFeature = defineFeature({
  name: "losses",

  report(network, { flows }): { lostFlows: LostFlows } | undefined {
    const lost = [...network.flows].filter(([name]) => flows[name].delivered === 0 && totalDrops(flows[name].dropped));
    if (lost.length === 0) return undefined;
    const byId = new Map(lost.map(([name, { id }]) => [id, name]));
    // The copies that flooding made and their receivers discarded are not among a flow's drops.
    const places = dropsByNode(network, (id, reason) => {
      const name = byId.get(id);
      return name !== undefined && reason in flows[name].dropped ? name : undefined;
    });
    return { lostFlows: Object.fromEntries(lost.map(([name]) => [name, places.get(name) ?? {}])) };
  },

  describe: ({ lostFlows = {}, flows }) => describeLostFlows(lostFlows, flows),
  caveat: ({ lostFlows = {}, flows }) => describeLostFlows(lostFlows, flows),
});
