// What a router says of itself, and of a v-ASBR on whose behalf it speaks.
import { ipv4Mask } from "../../wire/address.js";
import { type LsaKey, LsaType } from "../../wire/ospf/lsa.js";
import { emitNetworkLsa, emitRouterLsa, LinkType, RouterFlag, type RouterLink } from "../../wire/ospf/routing-lsas.js";
import { emitTeLsa, SDH_ENCODING, Switching, type TeLinkTlv, teLsaKey } from "../../wire/ospf/te-lsa.js";
import { NO_ADDRESS } from "../host.js";
import type { TeLink } from "../igp.js";
import type { Instance } from "./instance.js";
import type { OspfInterface } from "./interface.js";

/** One timeslot of a T link is an STS-1. */
export const TIMESLOT_RATE = 51.84e6;
/** The TE LSA with the router's address. The one for link n, counted from 0, is instance n + 1. */
const ADDRESS_INSTANCE = 0;
const UNMARKED = { ipcc: false, fromT: false };

export const routerLsaKey = (router: number): LsaKey => ({ type: LsaType.router, id: router, router });

function stub(address: number, length: number, metric: number): RouterLink {
  const mask = ipv4Mask(length);
  return { type: LinkType.stub, id: (address & mask) >>> 0, data: mask, metric, ...UNMARKED };
}

function pointToPoint(neighbor: number, address: number, metric: number): RouterLink {
  return { type: LinkType.pointToPoint, id: neighbor, data: address, metric, ...UNMARKED };
}

/** The router that the interface now leads to: on a star the v-ASBR, once we are in step with its speaker. */
export function farEnd({ host }: Instance, via: OspfInterface): { routerId: number; address: number } | undefined {
  const { virtualBorder } = via;
  if (!via.port.up || via.lan?.isBroadcast) return undefined;
  if (virtualBorder === undefined) return via.config.uni ?? via.fullNeighbors[0];
  const inStep = via.speaker === host.routerId || via.fullNeighbors.length > 0;
  return inStep ? { routerId: virtualBorder, address: virtualBorder } : undefined;
}

/** In the overlay model, a P node keeps its link to the T domain to itself. */
export const isPrivate = ({ host }: Instance, via: OspfInterface): boolean =>
  via.config.uni !== undefined && host.domain === "P";

function interfaceLinks(instance: Instance, via: OspfInterface): RouterLink[] {
  const { address, prefixLength, cost, up } = via.port;
  if (!up || address === NO_ADDRESS || isPrivate(instance, via)) return [];
  const transit = via.lan?.transit;
  if (transit !== undefined) return [{ type: LinkType.transit, id: transit, data: address, metric: cost, ...UNMARKED }];
  const far = farEnd(instance, via);
  const subnet = stub(address, prefixLength, cost);
  if (far === undefined) return [subnet];
  return [via.config.uni ? stub(far.routerId, 32, cost) : pointToPoint(far.routerId, address, cost), subnet];
}

/** The router's links as it knows them to be. */
export function ownLinks(instance: Instance): RouterLink[] {
  const { host, config, interfaces } = instance;
  const peer = config.model === "peer";
  const links = interfaces.flatMap((via) =>
    interfaceLinks(instance, via).map((link) => ({ ...link, ipcc: peer && via.port.kind === "ipcc" })),
  );
  return [...links, stub(host.routerId, 32, 0)].map((link) => ({ ...link, fromT: peer && host.domain === "T" }));
}

/** On a LAN, it leads to the designated router's address, and has no remote one. */
export function ownTeLink(instance: Instance, via: OspfInterface): TeLink | undefined {
  const transit = via.lan?.transit;
  const far = transit === undefined ? farEnd(instance, via) : { routerId: transit, address: NO_ADDRESS };
  if (far === undefined) return undefined;
  return {
    from: instance.host.routerId,
    to: far.routerId,
    localAddress: via.port.address,
    remoteAddress: far.address,
    switching: via.port.kind === "ipcc" ? "tdm" : "packet",
    metric: via.port.cost,
    maxBandwidth: via.capacity,
    unreserved: via.unreserved("out"),
  };
}

function teLinkBody(link: TeLink): Uint8Array {
  const unreserved = [...link.unreserved];
  const onLan = link.remoteAddress === NO_ADDRESS;
  const tlv: TeLinkTlv = {
    linkType: onLan ? LinkType.transit : LinkType.pointToPoint,
    linkId: link.to,
    localAddresses: [link.localAddress],
    remoteAddresses: onLan ? undefined : [link.remoteAddress],
    metric: link.metric,
    maxBandwidth: link.maxBandwidth,
    maxReservable: link.maxBandwidth,
    unreserved,
  };
  if (link.switching === "tdm") {
    const sizes = { maxLspBandwidth: unreserved, minLspBandwidth: TIMESLOT_RATE };
    tlv.capability = { switching: Switching.tdm, encoding: SDH_ENCODING, ...sizes };
  }
  return emitTeLsa({ links: [tlv] });
}

/** Declares the interface's TE LSA. An edge also declares the v-ASBR's direction of its own bundled link. */
export function advertiseTe(instance: Instance, via: OspfInterface): void {
  const { host, originator } = instance;
  const link = isPrivate(instance, via) ? undefined : ownTeLink(instance, via);
  originator.declare(teLsaKey(host.routerId, via.port.index + 1), link && teLinkBody(link));
  if (via.virtualBorder === undefined) return;
  const edge = via.config.edges?.findIndex(({ routerId }) => routerId === host.routerId) ?? 0;
  const back = link && {
    ...link,
    from: link.to,
    to: link.from,
    localAddress: link.remoteAddress,
    remoteAddress: link.localAddress,
    unreserved: via.unreserved("in"),
  };
  originator.declare(teLsaKey(via.virtualBorder, edge + 1), back && teLinkBody(back));
}

function declareRouter({ originator }: Instance, router: number, border: boolean, links: RouterLink[]): void {
  originator.declare(routerLsaKey(router), emitRouterLsa({ flags: border ? RouterFlag.asBorder : 0, links }));
  originator.declare(teLsaKey(router, ADDRESS_INSTANCE), emitTeLsa({ routerAddress: router, links: [] }));
}

function advertiseVirtualBorder(instance: Instance, via: OspfInterface, border: number): void {
  const { host, originator } = instance;
  if (!via.port.up || via.speaker !== host.routerId) {
    originator.handOver(routerLsaKey(border));
    originator.handOver(teLsaKey(border, ADDRESS_INSTANCE));
    return;
  }
  const links = (via.config.edges ?? [])
    .filter(({ routerId }) => routerId === host.routerId || via.neighbors.get(routerId)?.state === "Full")
    .map(({ routerId, cost }) => pointToPoint(routerId, border, cost));
  declareRouter(instance, border, true, [...links, stub(border, 32, 0)]);
}

function advertiseNetwork({ host, originator }: Instance, via: OspfInterface): void {
  const { address, prefixLength } = via.port;
  const routers = [host.routerId, ...via.fullNeighbors.map(({ routerId }) => routerId).sort((a, b) => a - b)];
  const body = via.lan?.transit === address ? emitNetworkLsa(ipv4Mask(prefixLength), routers) : undefined;
  originator.declare({ type: LsaType.network, id: address, router: host.routerId }, body);
}

/** Declares every LSA as it should now be. Only those that differ go out. */
export function advertise(instance: Instance): void {
  const { host, config } = instance;
  const marksIpccs = !config.breakRules.includes(2);
  const links = ownLinks(instance).map((link) => ({ ...link, ipcc: link.ipcc && marksIpccs }));
  declareRouter(instance, host.routerId, config.asBorder, links);
  for (const via of instance.interfaces) {
    advertiseTe(instance, via);
    if (via.lan !== undefined) advertiseNetwork(instance, via);
    if (via.virtualBorder !== undefined) advertiseVirtualBorder(instance, via, via.virtualBorder);
  }
}
