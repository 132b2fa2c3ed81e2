// The TE database: the link-state database as path computation wants it. It is read only when someone asks.
import { MalformedError } from "../../wire/bytes.js";
import { LsaType } from "../../wire/ospf/lsa.js";
import { LinkType, parseRouterLsa, RouterFlag, type RouterLsa } from "../../wire/ospf/routing-lsas.js";
import { isTeLsa, parseTeLsa, Switching, type TeLinkTlv } from "../../wire/ospf/te-lsa.js";
import { NO_ADDRESS } from "../host.js";
import { PRIORITIES, type TeLink } from "../igp.js";
import { isPrivate, ownTeLink } from "./advertise.js";
import { advertisedPrefix } from "./area.js";
import type { Instance } from "./instance.js";
import { hostKey, type PrefixKey } from "./prefix-table.js";

export interface TeDatabase {
  links: TeLink[];
  borderRouters: number[];
  /** Router IDs, by the addresses and subnets that they advertise. */
  owners: Map<PrefixKey, number>;
}

/** The other end of a link, or each other router of a LAN. */
function farEndsOf(
  from: number,
  tlv: TeLinkTlv,
  routers: Map<number, RouterLsa>,
): Pick<TeLink, "to" | "remoteAddress">[] {
  if (tlv.linkType === LinkType.pointToPoint)
    return [{ to: tlv.linkId as number, remoteAddress: tlv.remoteAddresses?.[0] ?? NO_ADDRESS }];
  return [...routers].flatMap(([to, { links }]) =>
    links
      .filter(({ type, id }) => to !== from && type === LinkType.transit && id === tlv.linkId)
      .map(({ data }) => ({ to, remoteAddress: data })),
  );
}

function teLinksOf(from: number, tlv: TeLinkTlv, routers: Map<number, RouterLsa>): TeLink[] {
  // A TE LSA outlives its link when the router that sent it dies, as an edge's does for the v-ASBR.
  const routed = routers.get(from)?.links.find((link) => link.id === tlv.linkId);
  if (routed === undefined) return [];
  return farEndsOf(from, tlv, routers).map(({ to, remoteAddress }) => ({
    from,
    to,
    localAddress: tlv.localAddresses?.[0] ?? NO_ADDRESS,
    remoteAddress,
    switching: tlv.capability?.switching === Switching.tdm ? "tdm" : "packet",
    metric: tlv.metric ?? routed.metric,
    maxBandwidth: tlv.maxBandwidth ?? 0,
    unreserved: tlv.unreserved ?? Array(PRIORITIES).fill(0),
  }));
}

function linkTlvsOf(body: Uint8Array): TeLinkTlv[] {
  try {
    return parseTeLsa(body).links;
  } catch (error) {
    if (error instanceof MalformedError) return [];
    throw error;
  }
}

function ownersOf(routers: Map<number, RouterLsa>, links: readonly TeLink[]): Map<PrefixKey, number> {
  const owners = new Map<PrefixKey, number>();
  for (const [router, lsa] of routers) {
    for (const link of lsa.links) owners.set(advertisedPrefix(link), router);
  }
  for (const { to, remoteAddress } of links) owners.set(hostKey(to), to).set(hostKey(remoteAddress), to);
  for (const router of routers.keys()) owners.set(hostKey(router), router);
  return owners;
}

export function readTeDatabase(instance: Instance): TeDatabase {
  const { lsdb, interfaces } = instance;
  const routers = new Map(
    lsdb.live(LsaType.router).map((slot) => [lsdb.header(slot).id, parseRouterLsa(lsdb.body(slot))]),
  );
  const links = interfaces.flatMap((via) => (isPrivate(instance, via) && ownTeLink(instance, via)) || []);
  for (const slot of lsdb.live(LsaType.areaOpaque)) {
    const header = lsdb.header(slot);
    if (!isTeLsa(header)) continue;
    const { router } = header;
    links.push(...linkTlvsOf(lsdb.body(slot)).flatMap((tlv) => teLinksOf(router, tlv, routers)));
  }
  // In an order that does not depend on which LSA came first, since it breaks ties between paths.
  links.sort((a, b) => a.from - b.from || a.to - b.to || a.localAddress - b.localAddress);
  const borders = [...routers].filter(([, { flags }]) => flags & RouterFlag.asBorder).map(([router]) => router);
  return { links, borderRouters: borders.sort((a, b) => a - b), owners: ownersOf(routers, links) };
}
