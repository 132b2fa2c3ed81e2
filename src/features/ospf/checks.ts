// Settings that OSPF cannot honor, and networks too large for it, refused before the run.
import type { OspfInterface } from "../../control/ospf/interface.js";
import type { OspfRouter } from "../../control/ospf/router.js";
import { limitError } from "../../document/origin.js";
import { formatTime } from "../../formats/units.js";
import { asOf, type ControlNode } from "../../network/control/host.js";
import type { Network } from "../../network/network.js";
import { routingOf } from "../../network/routes/written.js";
import { formatIpv4 } from "../../wire/address.js";
import { trafficKeys } from "../traffic/schema.js";
import { ospfKeys } from "./schema.js";

/** Every router holds every LSA of its AS, so memory grows with the square of the network: about 450 bytes a copy. */
export const MAX_LSA_COPIES = 8_000_000;
/** A router LSA is at most 64 KiB, and an interface takes two of its 12-byte links. */
const MAX_INTERFACES = 2700;
/** A router LSA, and the TE LSA with the router's address. */
const LSAS_PER_ROUTER = 2;
const TOO_LARGE_FIX = "use `routing: shortest-path`";

export function checkSize({ origin }: Network, nodes: readonly ControlNode[]): void {
  const lsas = new Map<number, number>();
  for (const node of nodes) {
    const { name, interfaces } = node;
    if (interfaces.length > MAX_INTERFACES) {
      const cause = `has more than the ${MAX_INTERFACES} links that OSPF can advertise; ${TOO_LARGE_FIX}`;
      throw limitError(origin, ["nodes", name], cause);
    }
    lsas.set(asOf(node), (lsas.get(asOf(node)) ?? 0) + LSAS_PER_ROUTER + interfaces.length);
  }
  const copies = nodes.reduce((sum, node) => sum + (lsas.get(asOf(node)) ?? 0), 0);
  if (copies <= MAX_LSA_COPIES) return;
  const [held, limit] = [copies, MAX_LSA_COPIES].map((count) => count.toLocaleString("en-US"));
  const cause = `OSPF would hold ${held} LSAs over all routers, and the limit is ${limit}; ${TOO_LARGE_FIX}, or more ASes`;
  throw limitError(origin, ["nodes"], cause);
}

/** Refuses settings that would otherwise do nothing. */
export function checkSettings(network: Network): void {
  const { origin } = network;
  const { model } = ospfKeys.ofScenario(network).ospf;
  for (const link of network.links.values()) {
    const { name, spec, ends } = link;
    if (ospfKeys.ofLink(link).timeslots !== undefined && spec.kind !== "ipcc") {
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
    if (ospfKeys.ofRouter(router).ospf !== undefined && routingOf(network, router) !== "ospf")
      throw origin.error(["nodes", router.name, "ospf"], "needs `routing: ospf`; remove it, or set that");
    if (ospfKeys.ofRouter(router).breakRules === undefined) continue;
    if (routingOf(network, router) === "ospf" && model === "peer") continue;
    throw origin.error(["nodes", router.name, "breakRules"], "needs OSPF in the peer model; remove it, or run that");
  }
}

export function warnOfEarlyTraffic(network: Network): void {
  const { spfDelay } = ospfKeys.ofScenario(network).ospf;
  const { traffic } = trafficKeys.ofScenario(network);
  const [early] = [...traffic].find(([, flow]) => "from" in flow && flow.start < spfDelay) ?? [];
  if (early === undefined) return;
  const fix = "start it after 1s, or set `routing: shortest-path`";
  network.warn(
    `traffic.${early} starts before OSPF's first routes, which take at least ${formatTime(spfDelay)}; ${fix}`,
  );
}

/** Why an interface has no adjacency. */
function obstacleOn({ neighbors, mismatched }: OspfInterface, dead: number): string {
  if (mismatched) return "its neighbor's settings differ, as the warnings above say";
  const [neighbor] = neighbors.values();
  if (neighbor === undefined) return "no hello was accepted; see that the real router runs OSPF on its end";
  const state = `${formatIpv4(neighbor.address)} is in the state ${neighbor.state}`;
  if (neighbor.state === "Init") return `${state}, so it refuses our hellos; compare the subnet masks, and see its log`;
  const waiting = `routers on Ethernet wait a dead interval, ${formatTime(dead)}, before they form one`;
  return neighbor.synchronizing ? `${state}; run for longer` : `${state}, and ${waiting}; run for longer`;
}

/** At the end of a run, for each interface toward real routers that is up and never had one as a neighbor. */
export function warnOfMissingAdjacencies(
  { host, config, interfaces }: OspfRouter,
  hasPort: (index: number) => boolean,
): void {
  for (const via of interfaces) {
    if (!via.active || via.wasAdjacent || !hasPort(via.port.index)) continue;
    host.warn(`${host.name} formed no OSPF adjacency on ${via.port.name}: ${obstacleOn(via, config.timers.dead)}`);
  }
}
