// What routers do besides plain forwarding: labels, rules, route files and the peer model's FIBs.
import { times } from "./dice.js";
import { bps, type Draft, type Keys, ns } from "./draft.js";
import { addFlow, addressOf } from "./traffic.js";

interface Ends {
  from: string;
  to: string;
  head: string;
  tail: string;
}

/** Some pairs of hosts that are behind different routers. */
function pairsOfHosts(draft: Draft): Ends[] {
  const { dice } = draft;
  return times(dice.pick([1, 3, 8]), () => dice.some(draft.named("host"), 2))
    .map(([from, to]) => ({ from, to, head: draft.neighbors(from)[0], tail: draft.neighbors(to)[0] }))
    .filter(({ head, tail }) => head !== tail);
}

/** Adds the tunnel, and sends traffic into it by name or by a route. */
function addTunnel(draft: Draft, { from, to }: Ends, keys: Keys): void {
  const number = Object.keys(draft.tunnels).length;
  const tunnel = `lsp${number}`;
  const address = addressOf(draft, to);
  const routed = draft.dice.chance(0.5);
  draft.tunnels[tunnel] = { ...keys, ...(routed && { prefixes: `${address}/${address.includes(":") ? 128 : 32}` }) };
  addFlow(draft, from, address, routed ? {} : { tunnel, protocol: "udp", port: 7000 + number });
}

export function addLsps(draft: Draft): void {
  const { dice } = draft;
  for (const [index, ends] of pairsOfHosts(draft).entries()) {
    const path = draft.path(ends.head, ends.tail);
    if (path.length === 0) continue;
    const last = dice.pick(["pop", "explicit-null", "label"]);
    addTunnel(draft, ends, { type: "static-lsp", path, last, ...dice.maybe(0.3, { innerLabel: 900_000 + index }) });
  }
}

export function addSignaledLsps(draft: Draft): void {
  const { dice } = draft;
  for (const ends of pairsOfHosts(draft).slice(0, 3)) {
    addTunnel(draft, ends, {
      type: "mpls",
      from: ends.head,
      to: ends.tail,
      bandwidth: bps(draft.rate / 20),
      start: ns(dice.chance(0.8) ? draft.start - 2e8 : draft.moment()),
      ...dice.maybe(0.4, { protect: true }),
    });
  }
}

export function addRules(draft: Draft): void {
  const { dice } = draft;
  for (const router of dice.some(draft.named("router"), dice.pick([1, 3, 50]))) {
    const [links, neighbors] = [draft.linksOf(router), draft.neighbors(router)];
    if (links.length === 0) continue;
    // A router's rules are for one IP version: in release 0.1.0, IPv4 packets upset the matching of IPv6 ones.
    const v6 = draft.dualStack && dice.chance(0.5);
    const rule = (number: number): Keys => ({
      number,
      source: v6 ? "::/0" : "0.0.0.0/0",
      ...dice.pick([
        { sourcePort: `49152-${49_152 + dice.pick([0, 3, 100])}` },
        { destination: v6 ? `2001:db8:${dice.integer(0, 3)}::/48` : `10.${dice.integer(0, 3)}.0.0/16` },
        { source: v6 ? "2001:db8::/46" : "10.0.0.0/14" },
        { protocol: "tcp" },
        { dscp: "26-46" },
        { in: dice.pick(links), protocol: "udp" },
      ]),
      ...dice.pick([{ drop: true }, { class: dice.integer(0, 7) }, { fib: "detour" }, { type: "ping" }, {}]),
      count: true,
    });
    draft.nodes[router].rules = times(dice.integer(1, 4), (index) => rule(10 * (index + 1)));
    draft.nodes[router].ruleFibs = { detour: { default: dice.some(neighbors, 2) } };
    if (dice.chance(0.3)) draft.events.push({ at: ns(draft.moment()), router, addRules: [rule(5)], removeRules: [10] });
  }
}

/** Routes in 20.0.0.0/12 and 2001:db9::/32, with next hops below `hops`. */
export function routeFile(draft: Draft, hops: number): string {
  const { dice } = draft;
  const v4 = (): string => `20.${dice.integer(0, 15)}.${dice.pick(["0.0/16", "64.0/18", "7.0/24", "7.128/25"])}`;
  const v6 = (): string => `2001:db9:${dice.integer(0, 15).toString(16)}000::/${dice.pick([36, 40, 48])}`;
  const prefixes = new Set([...times(60, v4), ...times(20, v6)]);
  return draft.addFile("routes.txt", [...prefixes].map((each) => `${each} ${dice.integer(0, hops - 1)}\n`).join(""));
}

/** Packets for the file's routes wander until they reach a host, a router without the file, or the end of their TTL. */
export function addRouteFile(draft: Draft): void {
  const { dice } = draft;
  const file = routeFile(draft, 8);
  const from = dice.pick(draft.named("host"));
  for (const router of [...draft.neighbors(from), ...dice.some(draft.named("router"), dice.pick([0, 3, 50]))]) {
    const via = dice.some(draft.neighbors(router), 3);
    if (via.length === 0) continue;
    draft.nodes[router].table = { file, via };
    if (dice.chance(0.3)) draft.nodes[router].routes = { default: via, "20.3.0.0/16": "drop" };
  }
  addFlow(draft, from, "20.0.0.0/12", { ttl: 8 });
  if (draft.dualStack) addFlow(draft, from, "2001:db9::/32", { ttl: 8 });
}

/** A cross-connect with control channels to two routers, and packets of each type for it. */
export function addPeerModel(draft: Draft): void {
  const { dice } = draft;
  const borders = dice.some(draft.named("router"), 2);
  const [cross] = draft.add("x", 1, { type: "router", domain: "T" });
  for (const router of borders) draft.link(router, cross, { kind: "ipcc" });
  if (dice.chance(0.5)) draft.nodes[borders[0]].fibs = { G: { "10.1.0.0/25": cross }, T: { default: cross } };
  for (const port of dice.some([9, 22, 179], 2)) {
    const [from, to] = dice.some(draft.named("host"), 2);
    addFlow(draft, from, dice.pick([cross, to]), { protocol: "tcp", port });
  }
}
