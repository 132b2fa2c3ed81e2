// Random networks with failures, against a model that knows only which nodes touch and what policy allows.

import { expect, test } from "vitest";
import { runScenario } from "../../src/index.js";
import { seededRandom } from "../../src/random.js";
import { slow } from "../support/environment.js";

const SEEDS = Number(process.env.REACHABILITY_SEEDS ?? 24);

/** Two ASes of four routers, and a third of one that may reject every route. The first has a LAN, the second a star. */
function draw(seed: number) {
  const random = seededRandom(seed, "reachability");
  const pick = <T>(items: T[]): T => items[Math.floor(random() * items.length)];
  const members = [["a0", "a1", "a2", "a3"], ["b0", "b1", "b2", "b3"], ["c0"]];
  const nodes: Record<string, Record<string, unknown>> = {};
  const links = {};
  const tunnels = {};
  const join = (one: string, other: string, cost = pick([1, 1, 2, 5])): string => {
    const name = `${one}-${other}-${Object.keys(links).length}`;
    links[name] = { between: [one, other], cost };
    return name;
  };
  const hosts: string[] = [];
  for (const [index, routers] of members.entries()) {
    const another = (name: string): string => pick(routers.filter((each) => each !== name));
    for (const [place, name] of routers.entries()) {
      nodes[name] = { type: "router", as: index + 1 };
      if (place > 0) join(name, pick(routers.slice(0, place)));
    }
    for (const gateway of new Set([pick(routers), pick(routers)])) {
      const subnet = `10.${hosts.length}.0`;
      const host = `h${hosts.length}`;
      hosts.push(host);
      nodes[host] = { type: "host", address: `${subnet}.2/24` };
      join(host, gateway);
      if (routers.length === 1) continue;
      // Static routes and tunnels lead straight to the host's router, so they never hide a path.
      const neighbor = another(gateway);
      nodes[neighbor].routes = { ...(nodes[neighbor].routes as object), [`${subnet}.0/24`]: join(neighbor, gateway) };
      const from = another(gateway);
      for (const name of [`${host}-first`, `${host}-second`].filter(() => random() < 0.6))
        tunnels[name] = { type: "mpls", from, to: gateway, prefixes: `${subnet}.0/24`, start: "5s" };
    }
  }
  for (const [one, other] of ["01", "01", "02", "12"]) join(pick(members[one]), pick(members[other]));
  if (random() < 0.4) nodes.c0.bgp = { import: [{ reject: true }] };
  nodes.lan = { type: "bridge", learning: true };
  nodes.station = { type: "host", address: "10.99.0.2/24" };
  for (const name of ["station", "a0", pick(["a1", "a2", "a3"])]) join(name, "lan");
  const stars = random() < 0.5 ? { star: { edges: ["b0", "b2", "b3"] } } : {};
  const parts = [...Object.keys(links), ...Object.keys(links), ...members.flat()];
  const failed = new Set(Array.from({ length: pick([2, 3, 4, 5]) }, () => pick(parts)));
  const pairs = hosts.flatMap((from) => [...hosts, "station"].flatMap((to) => (to === from ? [] : { from, to })));
  const traffic = Object.fromEntries(
    pairs.map((pair) => [`${pair.from}-${pair.to}`, { ...pair, rate: "100pps", flows: 8, count: 8, start: "70s" }]),
  );
  const events = [...failed].map((fail) => ({ at: `${10 + Math.floor(random() * 3)}s`, fail }));
  return { version: 1, seed, duration: "71s", bgp: { mrai: "0s" }, nodes, links, stars, tunnels, traffic, events };
}

/** A path never returns to an AS that it has left, and does not leave a router that rejects routes for another AS. */
function hasPath({ nodes, links, stars, events }, from: string, to: string): boolean {
  const failed = new Set(events.map(({ fail }) => fail));
  const groups: string[][] = [
    ...Object.keys(links).flatMap((name) => (failed.has(name) ? [] : [links[name].between])),
    ...Object.keys(stars).map((name) => stars[name].edges),
  ];
  const seen = new Set<string>();
  const search = (at: string, ases: number[]): boolean => {
    if (at === to) return true;
    if (failed.has(at) || seen.has(`${at} ${ases}`)) return false;
    seen.add(`${at} ${ases}`);
    return groups
      .flatMap((group) => (group.includes(at) ? group : []))
      .some((next) => {
        const { as } = nodes[next];
        if (as === undefined || as === ases.at(-1)) return search(next, ases);
        return !ases.includes(as) && nodes[at].bgp === undefined && search(next, [...ases, as]);
      });
  };
  return search(from, []);
}

test.each(Array.from({ length: SEEDS }, (_, seed) => seed))(
  "while parts are failed, a flow is delivered exactly if a permitted path exists: seed %i",
  slow,
  async (seed) => {
    const scenario = draw(seed);
    const { flows } = await runScenario(scenario, { warn: () => {} });
    const pairs = Object.entries(scenario.traffic);
    expect(Object.fromEntries(pairs.map(([name]) => [name, flows[name].delivered]))).toEqual(
      Object.fromEntries(pairs.map(([name, { from, to }]) => [name, hasPath(scenario, from, to) ? 8 : 0])),
    );
  },
);
