// The route server of an OSN-IX: a route reflector for each AS, and the exchange of prefixes between them in software.
import type { Address, Prefix } from "../../wire/address.js";
import { bandwidthOf, withBandwidth } from "../../wire/bgp-extensions.js";
import type { ControlInterface } from "../host.js";
import type { StarEdge } from "../igp.js";
import { pipe } from "../stream.js";
import { anonymousAsNumbers } from "./anonymous.js";
import type { SpeakerConfig } from "./config.js";
import type { BgpHost } from "./connection.js";
import { unmapped } from "./next-hops.js";
import type { BgpRouter, Endpoint, NeighborConfig } from "./router.js";
import { Speaker } from "./speaker.js";

export type Member = Pick<StarEdge, "routerId" | "as" | "address"> & { name: string };

export interface Exchange {
  name: string;
  members: readonly Member[];
  /** The edge that the route server is attached to. The reflectors answer at its address on the star. */
  server: Member;
  /** Whether members are peers in the business sense, and so offer only their own and their customers' routes. */
  peering: boolean;
}

/** The server's own edge shares its address with the reflectors, so it speaks from its router ID. */
function sessionAddress({ server }: Exchange, member: Member): number {
  return member.routerId === server.routerId ? member.routerId : member.address;
}

/**
 * Makes an edge a client of its AS's reflector. Other edges reach its routes at its address on the star. The edge
 * reflects in turn: what it learns here goes to all the routers of its AS.
 */
export function joinExchange(
  router: BgpRouter,
  star: ControlInterface,
  exchange: Exchange,
  member: Member,
  policy: Partial<NeighborConfig> = {},
): void {
  const isSibling = ({ as, routerId }: Member): boolean => as === member.as && routerId !== member.routerId;
  const siblings = new Set<Address>(exchange.members.filter(isSibling).map(({ routerId }) => routerId));
  const foreign = new Set<Address>(exchange.members.flatMap(({ as, address }) => (as === member.as ? [] : address)));
  const config = {
    ...policy,
    leadsOut: (nextHop: Address): boolean => foreign.has(unmapped(nextHop)),
    // The route to an edge's ID tells the other members that it is on the star, so only that edge may offer it.
    withholds: ({ address, length }: Prefix): boolean => length === 32 && siblings.has(address),
    name: exchange.name,
    as: member.as,
    nextHop: member.address,
    hideNextHops: true,
    client: true,
  };
  const local = sessionAddress(exchange, member);
  router.addNeighbor(config, { local, remote: exchange.server.address, via: star, role: "active" });
}

/** The server carries no traffic, so it passes a promise of BGP-TE on as it came. */
const keepBandwidth: SpeakerConfig["extendExport"] = (attributes, _, route) => {
  const bandwidth = bandwidthOf(route.attributes);
  return bandwidth === undefined ? attributes : withBandwidth(attributes, bandwidth);
};

/** Starts the route server on its edge. */
export function serveExchange(router: BgpRouter, star: ControlInterface, exchange: Exchange): void {
  const { bgpHost } = router;
  const { address } = exchange.server;
  // What passes inside the server is no message on any wire.
  const inside: BgpHost = { ...bgpHost, count: () => undefined };
  const timers = { ...router.speaker.config.timers, mrai: 0 };
  const { backupRouting } = router.speaker.config;
  const memberAses = new Set(exchange.members.map((member) => member.as));
  const [hubAs] = anonymousAsNumbers(memberAses);
  const hub = new Speaker(inside, { as: hubAs, anonymous: true, id: address, timers, routeServer: true });
  for (const as of memberAses) {
    const reflector = new Speaker(bgpHost, { as, id: address, timers, backupRouting, extendExport: keepBandwidth });
    for (const member of exchange.members.filter((each) => each.as === as)) {
      const endpoint: Endpoint = {
        local: address,
        remote: sessionAddress(exchange, member),
        via: star,
        role: "passive",
      };
      router.addNeighbor({ name: member.name, as, client: true, nextHop: "unchanged" }, endpoint, reflector);
    }
    const [near, far] = pipe(bgpHost.clock, [address, address]);
    const relation = exchange.peering ? "peer" : undefined;
    hub.addPeer({ name: `AS ${as}`, as, address: as, transport: far }).session.start();
    const toHub = {
      name: "exchange",
      as: hubAs,
      anonymous: true,
      address,
      transport: near,
      nextHop: "unchanged",
      relation,
    } as const;
    reflector.addPeer(toHub, inside).session.start();
  }
}
