// `topology: { fatTree }` and `{ leafSpine }`.
import type { LinkSpec, ScenarioDocument } from "../../document/base.js";
import { FASTEST_LINK, SLOWEST_LINK } from "../../document/fields.js";
import { limitError } from "../../document/origin.js";
import { formatBitRate } from "../../formats/units.js";
import { MAX_LINKS, MAX_NODES } from "../../network/topology.js";
import { type Ends, fatTreeExtent, fatTreeLayout, leafSpineExtent, leafSpineLayout, linkName } from "./layouts.js";
import { type Parts, sharedLinkKeys } from "./parts.js";
import type { GeneratedTopology } from "./schema.js";

export function generateTopology({ origin, complete }: ScenarioDocument, spec: GeneratedTopology): Parts {
  const isTree = "fatTree" in spec;
  const { nodes, links, down, up } = isTree ? fatTreeExtent(spec.fatTree) : leafSpineExtent(spec.leafSpine);
  if (nodes > MAX_NODES || links > MAX_LINKS) {
    const cause = `makes ${nodes} nodes and ${links} links, and the limits are ${MAX_NODES} and ${MAX_LINKS}; make it smaller`;
    throw limitError(origin, ["topology", isTree ? "fatTree" : "leafSpine"], cause);
  }
  const layout = isTree ? fatTreeLayout(spec.fatTree) : leafSpineLayout(spec.leafSpine);
  const model = { ...complete.link({ between: layout.access[0] }), ...sharedLinkKeys(origin, spec) };
  const { oversubscription } = spec;
  const fabricRate = oversubscription === undefined ? model.rate : (model.rate * down) / (up * oversubscription);
  if (fabricRate < SLOWEST_LINK || fabricRate > FASTEST_LINK) {
    const cause = `gives the links between routers ${formatBitRate(fabricRate)}, which no link can have; change it or \`rate\``;
    throw origin.error(["topology", "oversubscription"], cause);
  }
  const linksAt = (all: Ends[], rate: number): [string, LinkSpec][] =>
    all.map((between) => [linkName(between), { ...model, between, rate }]);
  return {
    nodes: [
      ...layout.routers.map((name) => [name, complete.node({ type: "router" })] as const),
      ...layout.hosts.map((name) => [name, complete.node({ type: "host" })] as const),
    ],
    links: [...linksAt(layout.fabric, fabricRate), ...linksAt(layout.access, model.rate)],
    arrangement: { tiers: [...layout.tiers, layout.hosts] },
  };
}
