// The lightpaths that a scenario asks for: its tunnels of that type, and the links that have `bgp.lightpath`.
import { asOf } from "../../network/control/host.js";
import { darken, type Switch } from "../../network/failures.js";
import type { Network } from "../../network/network.js";
import type { Link, RouterNode } from "../../network/nodes.js";
import { settingsOf } from "../bgp/plan.js";
import { bgpKeys } from "../bgp/schema.js";
import { type LightpathSpec, opticalKeys } from "./schema.js";
import { addDarkLink, linksWith, routerAt, type Span } from "./spans.js";

export interface LightpathPlan {
  head: RouterNode;
  tail: RouterNode;
  link: Link;
  light: Switch;
  twoWay: boolean;
  /** Without it, the lightpath is a link of the scenario, whose ends peer through virtual routers. */
  tunnel?: LightpathSpec;
}

const isOnSpan = (router: RouterNode, spans: Span[]): boolean =>
  spans.some(({ link }) => link.ends.some(({ node }) => node === router));

function checkPeering({ origin }: Network, { bgp, from, to }: LightpathSpec, ends: RouterNode[], name: string): void {
  if (!bgp) return;
  const path = ["tunnels", name, "bgp"];
  const silent = ends.find((end) => bgpKeys.ofRouter(end).bgp === false || end.spec.domain === "T");
  if (silent) throw origin.error(path, `needs BGP at both ends, and ${silent.name} does not speak it`);
  if (asOf(ends[0]) === asOf(ends[1])) throw origin.error(path, "is for a lightpath between ASes; remove it");
  if (bgp.provider !== undefined && bgp.peering) throw origin.error(path, "can have only one of provider and peering");
  if (![undefined, from, to].includes(bgp.provider))
    throw origin.error([...path, "provider"], `is no end of the lightpath; choose ${from} or ${to}`);
}

function planTunnel(network: Network, name: string, tunnel: LightpathSpec, spans: Span[]): LightpathPlan {
  const { origin } = network;
  const { start, stop = Infinity, rate, bgp, twoWay = bgp !== false } = tunnel;
  const path = ["tunnels", name];
  const [head, tail] = (["from", "to"] as const).map((key) => {
    const router = network.node(tunnel[key], [...path, key], "router");
    if (isOnSpan(router, spans)) return router;
    throw origin.error([...path, key], `${router.name} is on no optical span; add one under optical.spans`);
  });
  if (head === tail) throw origin.error([...path, "to"], "must differ from `from`");
  if (stop <= start) throw origin.error([...path, "stop"], "must be after `start`");
  if (bgp && !twoWay) throw origin.error([...path, "twoWay"], "cannot be false, since a BGP session needs both ways");
  checkPeering(network, tunnel, [head, tail], name);
  // Workers are kept in step by the shortest delay that the link can ever have.
  const delay = Math.min(...spans.map(({ link }) => link.spec.delay));
  const dark = addDarkLink(network, name, path, { between: [head.name, tail.name], rate, delay, bgp });
  return { head, tail, twoWay, tunnel, ...dark };
}

/** Call it while features build. */
export function planLightpaths(network: Network, spans: Span[]): LightpathPlan[] {
  const leased = linksWith(network, "lightpath").map(({ link }): LightpathPlan => {
    const [head, tail] = link.ends.map(routerAt);
    return { head, tail, link, light: darken(network, link), twoWay: true };
  });
  const tunnels = [...opticalKeys.ofScenario(network).tunnels].flatMap(([name, spec]) =>
    spec.type === "lightpath" ? planTunnel(network, name, spec, spans) : [],
  );
  return [...tunnels, ...leased];
}

/** Call it after BGP has checked the links. */
export function checkFibers(network: Network, plans: LightpathPlan[], spans: Span[]): void {
  if (bgpKeys.ofScenario(network).bgp === false) return;
  const crossConnects = network.nodesOfType("router").filter((router) => settingsOf(router).crossConnect);
  const ends = plans.flatMap(({ head, tail }) => [head, tail]);
  const unlinked = [...ends, ...crossConnects].find((router) => !isOnSpan(router, spans));
  if (unlinked === undefined) return;
  const cause = "has no fiber for its lightpaths; give one of its links bgp: { wavelengths: [1, 2] }";
  throw network.origin.error(["nodes", unlinked.name], cause);
}
