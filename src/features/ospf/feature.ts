// Runs OSPF on every router that is not told otherwise.
import { OspfRouter } from "../../control/ospf/router.js";
import type { ControlNode } from "../../network/control/host.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import { defineFeature } from "../../network/feature.js";
import type { Network } from "../../network/network.js";
import { isOpen } from "../../network/nodes.js";
import { routingOf } from "../../network/routes/written.js";
import { seededRandom } from "../../random.js";
import { formatIpv4 } from "../../wire/address.js";
import { liveRunOf } from "../live/run.js";
import { starKeys } from "../star/schema.js";
import { misfitOf, valueFor } from "../star/values.js";
import { checkSettings, checkSize, warnOfEarlyTraffic, warnOfMissingAdjacencies } from "./checks.js";
import { Configurator } from "./config.js";
import { ospfKeys } from "./schema.js";
import { OSPF_SECTIONS } from "./sections.js";

/** Runs OSPF on these nodes, which form adjacencies only with each other. */
export function startOspf(network: Network, nodes: readonly ControlNode[]): OspfRouter[] {
  checkSize(network, nodes);
  const plane = controlPlaneOf(network);
  const configurator = new Configurator(network, new Set(nodes));
  const nameOf = (routerId: number): string => configurator.names.get(routerId) ?? formatIpv4(routerId);
  return nodes.map((node) => {
    const router = new OspfRouter(plane.hostOf(node), configurator.configOf(node));
    plane.igps.set(node, router);
    for (const [name, rows] of Object.entries(OSPF_SECTIONS)) plane.addSection(node, name, () => rows(router, nameOf));
    return router;
  });
}

function setStarCosts(network: Network): void {
  const { scenario, origin } = network;
  for (const [star, { edges }] of starKeys.ofScenario(network).stars) {
    const cost = ospfKeys.ofScenario(network).stars.get(star)?.cost;
    if (cost === undefined) continue;
    const path = ["stars", star, "cost"];
    if (typeof edges === "number") throw origin.error(path, "needs routers as edges; list their names under `edges`");
    const misfit = misfitOf(cost, edges);
    if (misfit !== undefined) throw origin.error(path, misfit);
    const random = seededRandom(scenario.seed, path.join("."));
    for (const [edge, name] of edges.entries()) {
      const via = network.node(name, path).interfaces.find((at) => at.kind === "star" && at.name === star);
      if (via !== undefined) via.cost = Math.round(valueFor(cost, edge, name, random) ?? via.cost);
    }
  }
}

export const ospfFeature = defineFeature({
  name: "ospf",
  keys: ospfKeys,
  build: setStarCosts,

  start(network) {
    checkSettings(network);
    const routers = network.nodesOfType("router").filter((router) => routingOf(network, router) === "ospf");
    const started = startOspf(network, routers);
    if (started.some(({ interfaces }) => interfaces.some((via) => via.active))) warnOfEarlyTraffic(network);
    liveRunOf(network)?.onEnd(() => {
      for (const [place, { interfaces }] of routers.entries())
        warnOfMissingAdjacencies(started[place], (index) => isOpen(interfaces[index]));
    });
  },
});
