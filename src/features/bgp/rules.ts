// A router's import and export rules, neighbor by neighbor.
import type { PeerConfig } from "../../control/bgp/config.js";
import type { Rule } from "../../control/bgp/policy.js";
import { didYouMean } from "../../document/near-miss.js";
import type { RouterNode } from "../../network/nodes.js";
import { type BgpPlan, interfacesOf, linkSettingsOf, settingsOf } from "./plan.js";

const DIRECTIONS = ["import", "export"] as const;

/** A rule that names no neighbor is for those outside the AS. */
export function rulesFor(node: RouterNode, neighbor: string, external: boolean): Pick<PeerConfig, "import" | "export"> {
  const [imports, exports] = DIRECTIONS.map((direction): Rule[] | undefined =>
    settingsOf(node)[direction]?.filter((rule) => rule.neighbor?.includes(neighbor) ?? external),
  );
  return { import: imports, export: exports };
}

/** Call it once all peers are added. */
export function checkRules({ network, routers }: BgpPlan): void {
  for (const [node, { speaker }] of routers) {
    const overLight = interfacesOf(node).flatMap((at) => (linkSettingsOf(at).lightpath ? at.segment : []));
    const known = new Set([...speaker.peers.map(({ config }) => config.name), ...overLight.map((at) => at.node.name)]);
    for (const direction of DIRECTIONS) {
      for (const [index, { neighbor = [] }] of (settingsOf(node)[direction] ?? []).entries()) {
        const stranger = neighbor.find((name) => !known.has(name));
        if (stranger === undefined) continue;
        const path = ["nodes", node.name, "bgp", direction, index, "neighbor"];
        throw network.origin.error(
          path,
          `${node.name} has no BGP session with "${stranger}"; ${didYouMean(stranger, known)}`,
        );
      }
    }
  }
}
