// Business relations and OBGP-BR's avoidance levels, as communities on the wire.
import {
  LOCAL_PREF,
  localPrefFor,
  OPPOSITE,
  offer,
  RELATIONS,
  type Relation,
  type Standing,
} from "../../paths/relations.js";
import type { PathAttributes } from "../../wire/bgp/attributes.js";
import { community } from "../../wire/bgp/community.js";
import type { PeerConfig } from "./config.js";

/** Our large communities are TAG_AS:function:value. No network can have AS 0 (RFC 7607), so they are in no one's space. */
const TAG_AS = 0;
const Tag = { avoidance: 1, climbs: 2, learnedFrom: 3 } as const;

function tagOf({ largeCommunities }: PathAttributes, tag: number): number {
  return largeCommunities?.find(([as, kind]) => as === TAG_AS && kind === tag)?.[2] ?? 0;
}

/** A value of 0 is left out, so a customer's primary route carries no tag. */
function tagged(attributes: PathAttributes, { avoidance, climbs }: Standing, from: Relation): PathAttributes {
  const tags = [
    [TAG_AS, Tag.avoidance, avoidance],
    [TAG_AS, Tag.climbs, +climbs],
    [TAG_AS, Tag.learnedFrom, RELATIONS.indexOf(from)],
  ] as const;
  const others =
    attributes.largeCommunities?.filter(([as, kind]) => !tags.some((tag) => tag[0] === as && tag[1] === kind)) ?? [];
  const all = [...others, ...tags.filter(([, , value]) => value !== 0)];
  return { ...attributes, largeCommunities: all.length > 0 ? all : undefined };
}

export function standingOf(attributes: PathAttributes): Standing {
  return { avoidance: tagOf(attributes, Tag.avoidance), climbs: tagOf(attributes, Tag.climbs) !== 0 };
}

/** The communities of figure 6 exist only for a two-octet AS. */
function preferenceCommunities(as: number, values: readonly number[]): number[] {
  return as > 0xffff ? [] : values.map((value) => community(as, value));
}

/** For a route from an external peer: notes whom it came from, and maps its community to a local preference. */
export function importByRelation(attributes: PathAttributes, peer: PeerConfig, localAs: number): PathAttributes {
  const { relation, backup = false } = peer;
  const standing = standingOf(attributes);
  const level = standing.avoidance + +backup;
  if (relation === undefined) return tagged(attributes, { ...standing, avoidance: level }, "customer");
  const asksForBackup = preferenceCommunities(localAs, [LOCAL_PREF.customerBackup, LOCAL_PREF.otherBackup]).some(
    (value) => attributes.communities?.includes(value),
  );
  const avoidance = Math.max(level, +asksForBackup);
  const climbs = standing.climbs || relation === "provider";
  return { ...tagged(attributes, { avoidance, climbs }, relation), localPref: localPrefFor(relation, avoidance) };
}

/** The route's standing at an external peer, or undefined if the relations keep it from that peer. */
export function standingAt(attributes: PathAttributes, peer: PeerConfig, backups: boolean): Standing | undefined {
  const standing = standingOf(attributes);
  const from = RELATIONS[tagOf(attributes, Tag.learnedFrom)] ?? "provider";
  return peer.relation === undefined ? standing : offer(standing, from, peer.relation, backups);
}

/** For a route to an external peer: replaces the community that was meant for us with the one for that peer. */
export function exportByRelation(
  attributes: PathAttributes,
  standing: Standing,
  peer: PeerConfig,
  localAs: number,
): PathAttributes {
  const exported = tagged(attributes, standing, "customer");
  if (peer.relation === undefined) return exported;
  const ours = preferenceCommunities(localAs, Object.values(LOCAL_PREF));
  const theirs = preferenceCommunities(peer.as, [localPrefFor(OPPOSITE[peer.relation], standing.avoidance)]);
  return {
    ...exported,
    communities: [...(attributes.communities ?? []).filter((each) => !ours.includes(each)), ...theirs],
  };
}
