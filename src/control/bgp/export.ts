// Which route a peer is told, and how it is rewritten on the way.
import { bestRoute } from "../../paths/route-ranking.js";
import type { Address } from "../../wire/address.js";
import { addressBytes } from "../../wire/address.js";
import { asPathContains, prependAs } from "../../wire/bgp/as-path.js";
import { Flag } from "../../wire/bgp/attribute-table.js";
import { emitAttributes, type PathAttributes, unfoldAs4 } from "../../wire/bgp/attributes.js";
import { WellKnown } from "../../wire/bgp/community.js";
import { Afi, afiOf } from "../../wire/bgp/nlri.js";
import { formatHex } from "../../wire/bytes.js";
import type { SpeakerConfig } from "./config.js";
import type { Connection } from "./connection.js";
import { ipv4Mapped } from "./next-hops.js";
import { type Action, actionFor, applyAction } from "./policy.js";
import { exportByRelation, standingAt } from "./relations.js";
import type { Destination, Route, Source } from "./rib.js";

/** In the upper word of an extended community (RFC 4360). */
const NON_TRANSITIVE = 0x4000_0000;

export interface Advertisement {
  attributes: PathAttributes;
  nextHop: Address;
  /** Equal for advertisements that are the same on the wire. */
  key: string;
}

/** Works out advertisements for one peer, once for all the prefixes that share a route. Make one for each batch. */
export class Exporter {
  private readonly known = new Map<Route, Map<Action, (Advertisement | null)[]>>();

  constructor(
    private readonly config: SpeakerConfig,
    private readonly peer: Source,
    private readonly connection: Connection,
  ) {}

  /** A route server chooses among the routes that this client may have, so that a filtered one hides no other. */
  advertisementFor(destination: Destination): Advertisement | undefined {
    if (!this.connection.families.includes(afiOf(destination.prefix.address))) return undefined;
    const route = this.config.routeServer
      ? bestRoute(destination.routes.filter((each) => each.usable && this.advertise(destination, each)))
      : destination.best;
    const plain = route && this.advertise(destination, route);
    const extended = plain && this.config.extendExport?.(plain.attributes, destination.prefix, route, this.peer.config);
    return plain && extended ? this.keyed(extended, plain.nextHop) : plain;
  }

  private advertise({ prefix }: Destination, route: Route): Advertisement | undefined {
    const action = actionFor(this.peer.config.export, prefix, route.attributes);
    if (action.reject || this.peer.config.withholds?.(prefix) || !this.mayHave(route)) return undefined;
    const byAction = this.known.get(route) ?? new Map<Action, (Advertisement | null)[]>();
    const byAfi = byAction.get(action) ?? [];
    const afi = afiOf(prefix.address);
    if (byAfi[afi] === undefined) {
      byAfi[afi] = this.build(route, action, afi) ?? null;
      this.known.set(route, byAction.set(action, byAfi));
    }
    return byAfi[afi] ?? undefined;
  }

  private mayHave(route: Route): boolean {
    const { peer } = this;
    const { asPath = [], communities = [] } = route.attributes;
    if (route.source === peer || communities.includes(WellKnown["no-advertise"])) return false;
    if (!peer.external) return !isInternal(route) || !!(route.source?.config.client || peer.config.client);
    const confined =
      communities.includes(WellKnown["no-export"]) || communities.includes(WellKnown["no-export-subconfed"]);
    return !confined && (peer.config.anonymous || !asPathContains(asPath, peer.config.as));
  }

  private build(route: Route, action: Action, afi: number): Advertisement | undefined {
    const rewritten = this.peer.external ? this.forExternal(route) : this.forInternal(route);
    const nextHop = this.nextHopFor(route, afi);
    if (rewritten === undefined || nextHop === undefined) return undefined;
    const attributes = unfoldAs4(applyAction(action, rewritten), this.connection.dialect);
    if (this.peer.external) attributes.localPref = undefined;
    return this.keyed(attributes, nextHop);
  }

  private keyed(attributes: PathAttributes, nextHop: Address): Advertisement {
    const key = formatHex(addressBytes(nextHop)) + formatHex(emitAttributes(attributes, this.connection.dialect));
    return { attributes, nextHop, key };
  }

  private forInternal(route: Route): PathAttributes {
    const attributes = { ...passedOn(route.attributes), localPref: route.localPref };
    if (!isInternal(route)) return attributes;
    const clusterList = [this.config.clusterId ?? this.config.id, ...(attributes.clusterList ?? [])];
    return { ...attributes, originatorId: route.routerId, clusterList };
  }

  private forExternal(route: Route): PathAttributes | undefined {
    const { as, routeServer, backupRouting = false } = this.config;
    const standing = standingAt(route.attributes, this.peer.config, backupRouting);
    if (standing === undefined) return undefined;
    const related = exportByRelation(route.attributes, standing, this.peer.config, as);
    const attributes = { ...related, originatorId: undefined, clusterList: undefined };
    if (routeServer && route.external) return attributes;
    const extended = attributes.extendedCommunities?.filter(([upper]) => !(upper & NON_TRANSITIVE));
    return {
      ...passedOn(attributes),
      asPath: prependAs(attributes.asPath ?? [], as),
      // A MED is for the neighboring AS alone.
      med: route.pathLength === 0 ? attributes.med : undefined,
      extendedCommunities: extended?.length ? extended : undefined,
    };
  }

  private nextHopFor(route: Route, afi: number): Address | undefined {
    const { nextHop, ipv6NextHop } = this.peer.config;
    const keptByDefault = this.peer.external
      ? this.config.routeServer
      : isInternal(route) && !route.source?.config.hideNextHops;
    if (route.learned && (nextHop === "unchanged" || (nextHop === undefined && keptByDefault)))
      return route.learned.nextHop;
    const own = nextHop === "unchanged" || nextHop === undefined ? this.connection.stream.localAddress : nextHop;
    if (afi === Afi.ipv4) return typeof own === "number" ? own : this.config.id;
    return ipv6NextHop ?? (typeof own === "number" ? ipv4Mapped(own) : own);
  }
}

function isInternal(route: Route): boolean {
  return !route.local && !route.external;
}

/** Of the attributes that we do not understand, the transitive ones go on, marked as partial. */
function passedOn(attributes: PathAttributes): PathAttributes {
  const unknown = attributes.unknown
    ?.filter(({ flags }) => flags & Flag.transitive)
    .map((raw) => ({ ...raw, flags: raw.flags | Flag.partial }));
  return { ...attributes, unknown };
}
