// What a run reports of BGP, and what `--show` prints of a speaker.
import { formatCycle, type Oscillation } from "../../control/bgp/oscillation.js";
import type { Destination, Route } from "../../control/bgp/rib.js";
import type { SessionState } from "../../control/bgp/session.js";
import type { Peer, Speaker } from "../../control/bgp/speaker.js";
import type { Row } from "../../formats/row-table.js";
import { controlPlaneOf } from "../../network/control/plane.js";
import type { Network } from "../../network/network.js";
import { perNetwork } from "../../network/state.js";
import { formatAddress, formatPrefix } from "../../wire/address.js";
import { formatAsPath } from "../../wire/bgp/as-path.js";
import { formatCommunity } from "../../wire/bgp/community.js";
import type { BgpPlan } from "./plan.js";

export interface SessionResult {
  peer: string;
  as: number;
  state: SessionState;
  /** Accepted from the peer. */
  prefixes: number;
  lastError?: string;
}

export interface BgpResult {
  /** The sessions are up, no route cycles, and no update is waiting for its MRAI. */
  converged: boolean;
  /** When a best route last changed. */
  lastChangeNs: number;
  oscillations: Oscillation[];
  routers: Record<string, { prefixes: number; sessions: SessionResult[] }>;
  /** The wavelength of each lightpath; null while it is dark. */
  lightpaths: Record<string, number | null>;
}

export interface BgpPart {
  bgp?: BgpResult;
}

function sessionResult({ config, session, live }: Peer): SessionResult {
  const { state, lastError } = session;
  return {
    peer: config.name,
    as: config.as,
    state,
    prefixes: live?.source.prefixes ?? 0,
    ...(lastError && { lastError }),
  };
}

function routerResult({ rib, peers }: Speaker): BgpResult["routers"][string] {
  let prefixes = 0;
  for (const { best } of rib.destinations.values()) if (best !== undefined) prefixes++;
  return { prefixes, sessions: peers.map(sessionResult) };
}

function routeRow({ prefix, best }: Destination, route: Route): Row {
  const { attributes, learned } = route;
  const otherwise = route.usable ? "alternate" : "unreachable";
  return {
    prefix: formatPrefix(prefix),
    status: route === best ? "best" : otherwise,
    from: learned?.source.config.name ?? "self",
    nextHop: learned === undefined ? "-" : formatAddress(learned.nextHop),
    asPath: formatAsPath(attributes.asPath ?? []),
    localPref: route.localPref,
    med: route.med,
    avoidance: route.avoidance,
    communities: attributes.communities?.map(formatCommunity).join(" ") ?? "",
  };
}

export function addSections({ network, routers }: BgpPlan): void {
  const control = controlPlaneOf(network);
  for (const [node, { speaker }] of routers) {
    control.addSection(node, "bgpSessions", () =>
      speaker.peers.map((peer) => ({ ...sessionResult(peer), lastError: peer.session.lastError ?? "-" })),
    );
    control.addSection(node, "bgpRoutes", () =>
      [...speaker.rib.destinations.values()].flatMap((destination) =>
        destination.routes.map((route) => routeRow(destination, route)),
      ),
    );
  }
}

const warnedOf = perNetwork(() => new Set<string>());

function warnOnce(network: Network, oscillations: Oscillation[]): void {
  const warned = warnedOf(network);
  const [first] = oscillations;
  if (first === undefined || warned.has(first.prefix)) return;
  warned.add(first.prefix);
  const others = oscillations.length > 1 ? ` (and ${oscillations.length - 1} more prefixes)` : "";
  network.warn(`BGP oscillates for ${first.prefix}${others}: ${formatCycle(first.cycle)}, and again`);
}

/** A session that a failure has ended is no unfinished work, unless it is with a real peer or none is left. */
function areSessionsSettled(peers: Peer[]): boolean {
  const isDue = ({ config, session }: Peer): boolean =>
    session.awaited || session.state.startsWith("open") || (!!config.outside && session.state !== "idle");
  const down = peers.filter(({ live }) => live === undefined);
  return down.length === 0 || (down.length < peers.length && !down.some(isDue));
}

export function reportBgp({ network, routers, monitor }: BgpPlan): BgpResult {
  const oscillations = monitor.oscillations();
  const speakers = [...routers].map(([node, { speaker }]) => ({ name: node.name, speaker }));
  warnOnce(network, oscillations);
  return {
    converged:
      oscillations.length === 0 &&
      areSessionsSettled(speakers.flatMap(({ speaker }) => speaker.peers)) &&
      speakers.every(({ speaker }) => !speaker.pending),
    lastChangeNs: monitor.lastChange,
    oscillations,
    routers: Object.fromEntries(speakers.map(({ name, speaker }) => [name, routerResult(speaker)])),
    lightpaths: {},
  };
}
