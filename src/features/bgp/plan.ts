// Which routers of a scenario speak BGP, and with what settings.
import { DEFAULT_TIMERS } from "../../control/bgp/config.js";
import type { Reachability } from "../../control/bgp/next-hops.js";
import { OscillationMonitor } from "../../control/bgp/oscillation.js";
import { BgpRouter, type Endpoint } from "../../control/bgp/router.js";
import { asOf, ipv4AddressOf } from "../../network/control/host.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import type { Network } from "../../network/network.js";
import type { Interface, RouterNode } from "../../network/nodes.js";
import type { Address } from "../../wire/address.js";
import { routingOf } from "../static-routes/listed.js";
import type { LinkSettings, RouterSettings } from "./schema.js";

/** An interface of a router. */
export type RouterInterface = Interface & { node: RouterNode };

export interface BgpPlan {
  network: Network;
  routers: Map<RouterNode, BgpRouter>;
  monitor: OscillationMonitor;
}

export const settingsOf = (node: RouterNode): RouterSettings => node.spec.bgp || {};
export const linkSettingsOf = (at: Interface): LinkSettings => at.link?.spec.bgp || {};

export function isOnRouter(at: Interface): at is RouterInterface {
  return at.node.type === "router";
}

export function hasRouteServer({ scenario }: Network, at: Interface): boolean {
  return at.kind === "star" && scenario.stars.get(at.name)?.routeServer !== undefined;
}

/** The routers of other ASes that share a packet link, a LAN or a star with this interface. */
export function foreignNeighbors(at: RouterInterface): RouterInterface[] {
  const usable = (end: Interface): boolean => end.kind !== "ipcc" && end.link?.spec.bgp !== false;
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
function needsBgp(network: Network, node: RouterNode): boolean {
  const dynamic = routingOf(network, node) === "ospf" || network.scenario.bgp !== undefined;
  const external = (at: RouterInterface): boolean =>
    !!at.link?.spec.bgp || hasRouteServer(network, at) || (dynamic && foreignNeighbors(at).length > 0);
  return !!node.spec.bgp || interfacesOf(node).some(external);
}

/** A route that was there from the start: connected, listed, or computed in advance. */
function staticRoute(network: Network, node: RouterNode, address: Address): Reachability | undefined {
  const { routing } = node;
  const route = routing.match("P", address);
  const fixed =
    route !== undefined && route.source !== "bgp" && (route.source !== "ospf" || routingOf(network, node) !== "ospf");
  const hops = fixed ? routing.nextHopsOf(route.hop).filter(({ via }) => via.up) : [];
  if (hops.length === 0) return undefined;
  return { cost: 0, hops: hops.map((hop) => ({ interface: hop.via.index, address: hop.address ?? address })) };
}

function createRouter({ network, monitor }: BgpPlan, node: RouterNode): BgpRouter {
  const control = controlPlaneOf(network);
  const shared = network.scenario.bgp || {};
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
    staticRoute: (address) => staticRoute(network, node, address),
    monitor,
  });
}

/** Where one router of an AS needs BGP, all of them speak it, since each forwards by its own table. */
export function planBgp(network: Network): BgpPlan {
  const plan: BgpPlan = { network, routers: new Map(), monitor: new OscillationMonitor(network.clock) };
  if (network.scenario.bgp === false) return plan;
  const able = network.nodesOfType("router").filter(({ spec }) => spec.bgp !== false && spec.domain === "P");
  const speaking = new Set(able.filter((node) => needsBgp(network, node)).map(asOf));
  for (const node of able) if (speaking.has(asOf(node))) plan.routers.set(node, createRouter(plan, node));
  return plan;
}
