// `redistribute`: what OSPF and BGP advertise besides their own routes.
import type { Speaker } from "../../control/bgp/speaker.js";
import type { Igp } from "../../control/igp.js";
import { limitError } from "../../document/origin.js";
import { asOf } from "../../network/control/host.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import { defineFeature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import type { RouterNode } from "../../network/nodes.js";
import { perNetwork } from "../../network/state.js";
import { bgpRouterOf } from "../bgp/feature.js";
import { settingsOf } from "../bgp/plan.js";
import { MAX_LSA_COPIES } from "../ospf/checks.js";
import { ospfKeys } from "../ospf/schema.js";
import { type Feed, feedsOf, follow } from "./feeds.js";

const externalCopiesOf = perNetwork(() => ({ count: 0 }));

function intoOspf(network: Network, router: RouterNode, igp: Igp, feeds: Feed[]): void {
  const copies = externalCopiesOf(network);
  const holders = [...controlPlaneOf(network).igps.keys()].filter((node) => asOf(node as RouterNode) === asOf(router));
  follow(network.clock, feeds, (prefix, source, before) => {
    copies.count += holders.length * (Number(source !== undefined) - Number(before !== undefined));
    if (copies.count > MAX_LSA_COPIES) {
      const cause = `would have routers hold over ${MAX_LSA_COPIES.toLocaleString("en-US")} external LSAs, which is the limit`;
      throw limitError(
        network.origin,
        ["nodes", router.name, "ospf", "redistribute"],
        `${cause}; give them \`default\` instead`,
      );
    }
    igp.redistribute(prefix, source && (source === "bgp" ? "bgp" : "other"));
  });
}

function intoBgp(network: Network, speaker: Speaker, feeds: Feed[]): void {
  follow(network.clock, feeds, (prefix, source) => speaker.redistribute(prefix, source !== undefined));
}

export const redistributionFeature = defineFeature({
  name: "redistribution",

  start(network) {
    for (const router of network.nodesOfType("router")) {
      const [igp, speaker] = [controlPlaneOf(network).igps.get(router), bgpRouterOf(network, router)?.speaker];
      // OSPF has every interface's subnet as a route of its own.
      const toOspf = ospfKeys.ofRouter(router).ospf?.redistribute.filter((source) => source !== "connected") ?? [];
      const toBgp = settingsOf(router).redistribute ?? [];
      const refuse = (protocol: string, cause: string): Error =>
        network.origin.error(["nodes", router.name, protocol, "redistribute"], cause);
      if (toOspf.includes("bgp") && speaker === undefined)
        throw refuse(
          "ospf",
          `names bgp, which ${router.name} does not speak; remove it, or give the router \`bgp: {}\``,
        );
      if (toBgp.includes("ospf") && igp === undefined)
        throw refuse("bgp", `names ospf, which ${router.name} does not run; remove it, or set \`routing: ospf\``);
      if (igp && toOspf.length > 0) intoOspf(network, router, igp, feedsOf(toOspf, { network, router, speaker }));
      if (speaker && toBgp.length > 0) intoBgp(network, speaker, feedsOf(toBgp, { network, router, igp }));
    }
  },
});
