// Which routers of a scenario speak BGP, and with what settings.
import { DEFAULT_TIMERS } from "../../control/bgp/config.js";
import { OscillationMonitor } from "../../control/bgp/oscillation.js";
import { BgpRouter, type Endpoint } from "../../control/bgp/router.js";
import { asOf, ipv4AddressOf } from "../../network/control/host.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import { resolverOf } from "../../network/control/table.js";
import type { Network } from "../../network/network.js";
import type { Interface, RouterNode } from "../../network/nodes.js";
import { routingOf } from "../../network/routes/written.js";
import { bgpKeys, type LinkSettings, type RouterSettings } from "./schema.js";

/** An interface of a router. */
export type RouterInterface = Interface & { node: RouterNode };

export interface BgpPlan {
  network: Network;
  routers: Map<RouterNode, BgpRouter>;
  monitor: OscillationMonitor;
}

const linkKeyOf = ({ link }: Interface): LinkSettings | false | undefined => link && bgpKeys.ofLink(link).bgp;

export const settingsOf = (node: RouterNode): RouterSettings => bgpKeys.ofRouter(node).bgp || {};
export const linkSettingsOf = (at: Interface): LinkSettings => linkKeyOf(at) || {};

export function isOnRouter(at: Interface): at is RouterInterface {
  return at.node.type === "router";
}

export function hasRouteServer(network: Network, at: Interface): boolean {
  return at.kind === "star" && bgpKeys.ofScenario(network).stars.get(at.name)?.routeServer !== undefined;
}

/** The routers of other ASes that share a packet link, a LAN or a star with this interface. */
export function foreignNeighbors(at: RouterInterface): RouterInterface[] {
  const usable = (end: Interface): boolean => end.kind !== "ipcc" && linkKeyOf(end) !== false;
  return at.segment.filter(isOnRouter).filter((far) => asOf(far.node) !== asOf(at.node) && usable(at) && usable(far));
}

export function interfacesOf(node: RouterNode): RouterInterface[] {
  return node.interfaces.filter(isOnRouter);
}

/** The near end of a session on one link. Of two ends, the lower address connects. */
export function endpointTo(router: BgpRouter, near: Interface, far: Interface): Endpoint {
  const [local, remote] = [near, far].map(ipv4AddressOf);
  return { local, remote, via: router.host.interfaces[near.index], role: local < remote ? "active" : "passive" };
}

/** Where routes are computed or listed in advance, BGP runs only if the scenario mentions it. */
function isExternal(network: Network, at: RouterInterface): boolean {
  const dynamic = routingOf(network, at.node) === "ospf" || bgpKeys.ofScenario(network).bgp !== undefined;
  return !!linkKeyOf(at) || hasRouteServer(network, at) || (dynamic && foreignNeighbors(at).length > 0);
}

const isAble = (node: RouterNode): boolean => bgpKeys.ofRouter(node).bgp !== false && node.spec.domain === "P";

/** Whether routes of other ASes reach this interface by BGP. */
export function peersOn(network: Network, at: Interface): boolean {
  const enabled = bgpKeys.ofScenario(network).bgp !== false && linkKeyOf(at) !== false;
  return enabled && isOnRouter(at) && isAble(at.node) && isExternal(network, at);
}

function needsBgp(network: Network, node: RouterNode): boolean {
  return !!bgpKeys.ofRouter(node).bgp || interfacesOf(node).some((at) => isExternal(network, at));
}

function createRouter({ network, monitor }: BgpPlan, node: RouterNode): BgpRouter {
  const control = controlPlaneOf(network);
  const shared = bgpKeys.ofScenario(network).bgp || {};
  const { holdTime, connectRetry, mrai, internalMrai, routeServer } = {
    ...DEFAULT_TIMERS,
    ...shared,
    ...settingsOf(node),
  };
  return new BgpRouter(control.hostOf(node), {
    timers: { holdTime, connectRetry, mrai, internalMrai },
    routeServer,
    backupRouting: shared.backupRouting,
    igp: control.igps.get(node),
    table: resolverOf(network, node),
    monitor,
  });
}

/** Where one router of an AS needs BGP, all of them speak it, since each forwards by its own table. */
export function planBgp(network: Network): BgpPlan {
  const plan: BgpPlan = { network, routers: new Map(), monitor: new OscillationMonitor(network.clock) };
  if (bgpKeys.ofScenario(network).bgp === false) return plan;
  const able = network.nodesOfType("router").filter(isAble);
  const speaking = new Set(able.filter((node) => needsBgp(network, node)).map(asOf));
  for (const node of able) if (speaking.has(asOf(node))) plan.routers.set(node, createRouter(plan, node));
  return plan;
}
