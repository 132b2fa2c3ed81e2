// The spans of a scenario: those under `optical.spans`, and the links that have `bgp.wavelengths`.
import type { TcpPath } from "../../control/tcp/stack.js";
import type { LinkSpec } from "../../document/base.js";
import type { Path } from "../../document/issues.js";
import { ipv4AddressOf } from "../../network/control/host.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import { darken, type Switch } from "../../network/failures.js";
import type { Network } from "../../network/network.js";
import { farEnd, type Interface, type Link, type RouterNode } from "../../network/nodes.js";
import { range } from "../../range.js";
import { bgpKeys, type LinkSettings } from "../bgp/schema.js";
import { opticalKeys, type SpanSpec } from "./schema.js";

const CONTROL_CHANNEL_RATE = 100e6;

export interface Span {
  /** Its control channel. */
  link: Link;
  fibers: number;
  /** Counted from 1. */
  wavelengths: readonly number[];
  localPreference: ReadonlyMap<string, number>;
  /** Of a channel that only the optical layer uses. It is down until that starts. */
  light?: Switch;
}

/** The way out of an OXC along a span, as the end of the span's control channel. */
export type SpanEnd = Interface;

export const routerAt = (end: SpanEnd): RouterNode => end.node as RouterNode;
export const across = (end: SpanEnd): SpanEnd => farEnd(end) as SpanEnd;

export function channelOf(network: Network, end: SpanEnd): TcpPath {
  const via = controlPlaneOf(network).hostOf(routerAt(end)).interfaces[end.index];
  return { local: ipv4AddressOf(end), remote: ipv4AddressOf(across(end)), via };
}

/** A link that starts down, so that no computed route uses it. No routing protocol runs on it but the BGP asked for. */
export function addDarkLink(
  network: Network,
  name: string,
  path: Path,
  { bgp = false, ...fields }: Pick<LinkSpec, "between" | "rate" | "delay"> & { bgp?: LinkSettings | false },
): { link: Link; light: Switch } {
  if (network.links.has(name)) throw network.origin.error(path, `a link or span is also named "${name}"; rename one`);
  const link = network.addLink(name, {
    ...network.complete.link({ between: fields.between, ospf: false, bgp }),
    ...fields,
  });
  return { link, light: darken(network, link) };
}

/** The links between two routers that have this key under `bgp`. BGP refuses it on any other link. */
export function linksWith(
  network: Network,
  key: "wavelengths" | "lightpath",
): { link: Link; settings: LinkSettings }[] {
  if (bgpKeys.ofScenario(network).bgp === false) return [];
  return [...network.links.values()].flatMap((link) => {
    const settings = bgpKeys.ofLink(link).bgp || {};
    return settings[key] && link.ends.every(({ node }) => node.type === "router") ? { link, settings } : [];
  });
}

function checkSpan(
  network: Network,
  { between, only = [], localPreference }: SpanSpec,
  wavelengths: number,
  path: Path,
): void {
  const { origin } = network;
  const [a, b] = between.map((end) => network.node(end, [...path, "between"], "router"));
  if (a === b) throw origin.error([...path, "between"], "a span must join two different routers");
  if (Math.max(...only) > wavelengths) {
    throw origin.error([...path, "only"], `there are ${wavelengths} wavelengths; use 1 to ${wavelengths}`);
  }
  for (const end of localPreference.keys()) {
    if (between.includes(end) && a.spec.as !== b.spec.as) continue;
    throw origin.error([...path, "localPreference", end], "must name an end of a span between two ASes");
  }
}

/** Call it while features build. */
export function addSpans(network: Network): Span[] {
  const { optical } = opticalKeys.ofScenario(network);
  const leased = linksWith(network, "wavelengths").map(
    ({ link, settings: { wavelengths = [] } }): Span => ({ link, fibers: 1, wavelengths, localPreference: new Map() }),
  );
  const listed = [...optical.spans].map(([name, span]): Span => {
    const { between, delay, fibers = optical.fibers, only, localPreference } = span;
    const path = ["optical", "spans", name];
    checkSpan(network, span, optical.wavelengths, path);
    const wavelengths = only ?? range(optical.wavelengths).map((index) => index + 1);
    return {
      fibers,
      wavelengths,
      localPreference,
      ...addDarkLink(network, name, path, { between, delay, rate: CONTROL_CHANNEL_RATE }),
    };
  });
  return [...listed, ...leased];
}
