// Networks of routers: their shapes, and how they come by their routes.
import { times } from "./dice.js";
import { type Draft, ns } from "./draft.js";
import { addLsps, addPeerModel, addRouteFile, addRules, addSignaledLsps } from "./router-features.js";
import { addFlow, addFlowsAmong, addressOf, replayKeys } from "./traffic.js";

const ROUTER = { type: "router" };
/** By then OSPF and BGP have settled, with the timers below. */
const CONVERGED = 3e9;

function chain(draft: Draft): void {
  const { dice } = draft;
  const routers = draft.add("r", dice.integer(1, 8), ROUTER);
  const ends = [routers[0], routers[routers.length - 1]];
  const places = [...ends, ...times(dice.pick([0, 0, 2, 5]), () => dice.pick(routers))];
  draft.scaleFor(places.length);
  for (const [index, router] of routers.slice(1).entries()) draft.link(routers[index], router);
  for (const router of places) draft.addHost(router);
}

/** A tree with further links, some of them parallel. */
function mesh(draft: Draft, most: number): void {
  const { dice } = draft;
  const routers = draft.add("r", dice.integer(3, most), ROUTER);
  const hosts = dice.integer(3, routers.length + 3);
  const costs = dice.pick([0, 0, 0.5]);
  draft.scaleFor(hosts);
  const pairs = [
    ...routers.slice(1).map((router, index) => [routers[dice.integer(Math.max(0, index - 3), index)], router]),
    ...times(dice.integer(1, routers.length), () => dice.some(routers, 2)),
  ];
  for (const [a, b] of pairs) draft.link(a, b, dice.maybe(costs, { cost: dice.integer(1, 3) }));
  times(hosts, () => draft.addHost(dice.pick(routers)));
}

function fatTree(draft: Draft, k: number): void {
  const half = k / 2;
  const [cores, middles, tops] = [half * half, k * half, k * half].map((count) => draft.add("r", count, ROUTER));
  const hostsEach = draft.dice.integer(1, half);
  draft.scaleFor(hostsEach * tops.length);
  for (const [index, top] of tops.entries()) {
    for (let up = 0; up < half; up++) {
      draft.link(top, middles[index - (index % half) + up]);
      draft.link(middles[index], cores[(index % half) * half + up]);
    }
    times(hostsEach, () => draft.addHost(top));
  }
}

export function useOspf(draft: Draft): void {
  draft.start = CONVERGED;
  draft.top.routing = "ospf";
  draft.top.ospf = { hello: "1s", retransmit: "100ms", lsaInterval: "1ms", spfDelay: "1ms" };
}

function useBgp(draft: Draft): void {
  useOspf(draft);
  draft.top.bgp = { mrai: "1ms", connectRetry: "200ms" };
  const systems = draft.dice.pick([2, 3, 100]);
  const routers = draft.named("router");
  for (const [index, router] of routers.entries()) {
    draft.nodes[router].as = 64_501 + Math.floor((index * systems) / routers.length);
  }
}

/** Traffic among the hosts, and whatever else routers can do to it. */
export function loadRouters(draft: Draft): void {
  const { dice, oddity } = draft;
  const [hosts, routers] = [draft.named("host"), draft.named("router")];
  addFlowsAmong(draft, hosts);
  if (dice.chance(oddity)) addFlow(draft, dice.pick(hosts), dice.pick(routers));
  if (dice.chance(oddity)) addFlow(draft, dice.pick(routers), dice.pick(hosts));
  if (dice.chance(oddity)) addFlow(draft, dice.pick(hosts), "10.0.0.0/22");
  if (dice.chance(0.1)) {
    const destinations = hosts.map((host) => addressOf(draft, host, 0));
    draft.addTraffic({ from: dice.pick([...hosts, routers[0]]), ...replayKeys(draft, destinations) });
  }
  if (dice.chance(0.25)) addLsps(draft);
  if (dice.chance(0.15)) addRules(draft);
  if (dice.chance(0.12)) addRouteFile(draft);
}

export function routedNetwork(draft: Draft): void {
  const { dice } = draft;
  const shape = dice.pick(["chain", "mesh", "mesh", "tree", "tree"]);
  if (shape === "chain") chain(draft);
  else if (shape === "mesh") mesh(draft, dice.pick([6, 12, 30]));
  else fatTree(draft, dice.pick([4, 4, 6]));
  loadRouters(draft);
  if (dice.chance(0.12)) addPeerModel(draft);
}

export function networkWithProtocols(draft: Draft): void {
  const { dice } = draft;
  // The protocols' timers are a millisecond or more, and they should act while traffic runs.
  draft.span = Math.max(draft.span, dice.pick([0, 5e6, 20e6]));
  mesh(draft, 7);
  const bgp = dice.chance(0.3);
  if (bgp) useBgp(draft);
  else useOspf(draft);
  if (dice.chance(0.3)) draft.top.controlTick = ns(dice.pick([1000, 7001, 1e6]));
  loadRouters(draft);
  if (!bgp && dice.chance(0.6)) addSignaledLsps(draft);
  if (!bgp && dice.chance(0.25)) addPeerModel(draft);
}
