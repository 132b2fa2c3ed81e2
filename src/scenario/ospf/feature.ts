// Runs OSPF on every router that is not told otherwise.
import { OspfRouter } from "../../control/ospf/router.js";
import { formatTime } from "../../formats/units.js";
import { seededRandom } from "../../random.js";
import { formatIpv4 } from "../../wire/address.js";
import type { ControlNode } from "../control/host.js";
import { controlPlaneOf } from "../control/plane.js";
import type { Feature } from "../feature.js";
import type { Network } from "../network.js";
import { misfitOf, valueFor } from "../star/values.js";
import { routingOf } from "../static-routes.js";
import { Configurator } from "./config.js";
import { importTopology } from "./import.js";
import { OSPF_SECTIONS } from "./sections.js";

/** Runs OSPF on these nodes, which form adjacencies only with each other. */
export function startOspf(network: Network, nodes: readonly ControlNode[]): OspfRouter[] {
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
  for (const [star, { cost, edges }] of scenario.stars) {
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

/** Refuses settings that would otherwise do nothing. */
function checkSettings(network: Network): void {
  const { scenario, origin } = network;
  for (const { name, spec, ends } of network.links.values()) {
    if (spec.timeslots !== undefined && spec.kind !== "ipcc") {
      throw origin.error(["links", name, "timeslots"], "is for the T link beside a control channel; add `kind: ipcc`");
    }
    const routers = ends.flatMap(({ node }) =>
      node.type === "router" && routingOf(network, node) === "ospf" ? node : [],
    );
    if (spec.kind === "ipcc" && routers.length === 2 && routers.every((router) => router.spec.domain === "P")) {
      throw origin.error(["links", name, "kind"], "an IPCC needs a T node at one end; give one of them `domain: T`");
    }
  }
  for (const router of network.nodesOfType("router")) {
    if (router.spec.breakRules === undefined) continue;
    if (routingOf(network, router) === "ospf" && scenario.ospf.model === "peer") continue;
    throw origin.error(["nodes", router.name, "breakRules"], "needs OSPF in the peer model; remove it, or run that");
  }
}

function warnOfEarlyTraffic({ scenario, warn }: Network, routers: readonly OspfRouter[]): void {
  if (!routers.some(({ interfaces }) => interfaces.some((via) => via.active))) return;
  const { spfDelay } = scenario.ospf;
  const [early] = [...scenario.traffic].find(([, flow]) => "from" in flow && flow.start < spfDelay) ?? [];
  if (early === undefined) return;
  const fix = "start it after 1s, or set `routing: shortest-path`";
  warn(`traffic.${early} starts before OSPF's first routes, which take at least ${formatTime(spfDelay)}; ${fix}`);
}

export const ospfFeature: Feature = {
  prepare: importTopology,
  build: setStarCosts,
  start(network) {
    checkSettings(network);
    const routers = network.nodesOfType("router").filter((router) => routingOf(network, router) === "ospf");
    warnOfEarlyTraffic(network, startOspf(network, routers));
  },
};
