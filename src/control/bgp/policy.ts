// Import and export policy: a list of rules, of which the first that matches decides.
import { addressBits, type Prefix, prefixContains } from "../../wire/address.js";
import { asPathContains, formatAsPath, originAs, prependAs } from "../../wire/bgp/as-path.js";
import type { PathAttributes } from "../../wire/bgp/attributes.js";

/** Every condition that is given must hold. */
export interface Match {
  /** The route lies within one of these. */
  prefix?: readonly Prefix[];
  minLength?: number;
  maxLength?: number;
  community?: number;
  /** The whole path, nearest AS first. */
  asPath?: readonly number[];
  throughAs?: number;
  originAs?: number;
}

export interface Action {
  reject?: boolean;
  localPref?: number;
  med?: number;
  /** Extra copies of the AS at the head of the path. */
  prepend?: number;
  addCommunities?: readonly number[];
  removeCommunities?: readonly number[];
}

export type Rule = Match & Action;

/** What happens to a route that no rule matches. */
const ACCEPT: Action = {};

function within(outer: Prefix, inner: Prefix): boolean {
  const sameFamily = addressBits(outer.address) === addressBits(inner.address);
  return sameFamily && outer.length <= inner.length && prefixContains(outer, inner.address);
}

function matches(rule: Match, prefix: Prefix, { asPath = [], communities = [] }: PathAttributes): boolean {
  return (
    prefix.length >= (rule.minLength ?? 0) &&
    prefix.length <= (rule.maxLength ?? prefix.length) &&
    (rule.prefix?.some((outer) => within(outer, prefix)) ?? true) &&
    (rule.community === undefined || communities.includes(rule.community)) &&
    (rule.asPath === undefined || formatAsPath(asPath) === rule.asPath.join(" ")) &&
    (rule.throughAs === undefined || asPathContains(asPath, rule.throughAs)) &&
    (rule.originAs === undefined || originAs(asPath) === rule.originAs)
  );
}

export function actionFor(rules: readonly Rule[] | undefined, prefix: Prefix, attributes: PathAttributes): Action {
  return rules?.find((rule) => matches(rule, prefix, attributes)) ?? ACCEPT;
}

export function applyAction(action: Action, attributes: PathAttributes): PathAttributes {
  const {
    localPref = attributes.localPref,
    med = attributes.med,
    addCommunities = [],
    removeCommunities = [],
  } = action;
  const kept = (attributes.communities ?? []).filter((value) => !removeCommunities.includes(value));
  const communities = [...new Set([...kept, ...addCommunities])];
  let { asPath = [] } = attributes;
  for (let copy = 0; copy < (action.prepend ?? 0) && asPath.length > 0; copy++) {
    asPath = prependAs(asPath, asPath[0].asns[0]);
  }
  return { ...attributes, asPath, localPref, med, communities: communities.length > 0 ? communities : undefined };
}
