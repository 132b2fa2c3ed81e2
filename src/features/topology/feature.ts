// `topology`: nodes, links and traffic that are read from a file or generated.
import { defineFeature } from "../../network/feature.js";
import { generateTopology } from "./generate.js";
import { importTopology } from "./import.js";
import { arrangementOf } from "./parts.js";
import { topologyKeys } from "./schema.js";

/** What the scenario itself gives under a name takes the place of what the topology gives. */
function merged<T>(added: (readonly [string, T])[], written: Map<string, T>): Map<string, T> {
  return new Map([...added, ...written]);
}

export const topologyFeature = defineFeature({
  name: "topology",
  keys: topologyKeys,

  async prepare(document, warn) {
    const { scenario } = document;
    const spec = topologyKeys.ofScenario(document).topology;
    if (spec === undefined) return;
    const parts = "file" in spec ? await importTopology(document, spec, warn) : generateTopology(document, spec);
    Object.assign(arrangementOf(document.origin), parts.arrangement);
    scenario.nodes = merged(parts.nodes, scenario.nodes);
    scenario.links = merged(parts.links, scenario.links);
    scenario.traffic = merged<object>(parts.traffic ?? [], scenario.traffic);
  },
});
