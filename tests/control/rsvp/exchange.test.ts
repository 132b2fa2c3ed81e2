import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../../../src/random.js";
import { findObject } from "../../../src/wire/rsvp/objects.js";
import { slow } from "../../support/environment.js";
import { errorOf, linked, paperExchange, RsvpNetwork } from "./network.js";

function nameOf(network, address) {
  const host = [...network.hosts.values()].find((candidate) => candidate.owns(address));
  return host?.name ?? `v${network.links.get("ix").edges.find((edge) => edge.virtualBorder === address).as}`;
}

/** Each message as its sender, type, RSVP_HOP and explicit route, with ~ before a loose hop. */
function transcript(network, log) {
  return log.map(({ from, type, objects }) => {
    const hop = findObject(objects, "hop");
    const route = findObject(objects, "explicitRoute")?.hops ?? [];
    const names = route.map(({ address, loose }) => `${loose ? "~" : ""}${nameOf(network, address)}`);
    return [from, type, ...(hop ? [`hop=${nameOf(network, hop.address)}`] : []), ...names].join(" ");
  });
}

describe("the paper's signaling", () => {
  test("goes as in its figure 5, whichever edge is asked", slow, () => {
    const resolvers = new Set();
    for (let seed = 1; seed <= 12; seed++) {
      const network = paperExchange(seed).start();
      const log = network.record();
      const tunnel = network.tunnel("r1", "r8");
      expect(network.run(0.1).path(tunnel)).toBe("r1 r3 e2 e4 r8");
      const resolver = log.find(({ type }) => type === "Ack").from;
      resolvers.add(resolver);
      expect(transcript(network, log)).toEqual([
        "r1 Path hop=r1 r3 e2 v64501 ~r8",
        "r3 Path hop=r3 e2 v64501 ~r8",
        "e2 Path hop=e2 v64502 ~r8",
        `${resolver} Ack e4 r8`,
        ...(resolver === "e4" ? [] : [`${resolver} Path hop=e2 e4 r8`]),
        "e4 Path hop=e4 r8",
        ...["r8", "e4", "e2", "r3"].map((node) => `${node} Resv hop=${node}`),
      ]);
      expect(network.host("e3").rsvp.states.concat(network.host("e5").rsvp.states)).toEqual([]);
      log.length = 0;
      network.run(50);
      expect(new Set(transcript(network, log).filter((line) => line.startsWith("e2 Path")))).toEqual(
        new Set(["e2 Path hop=e2 e4 r8"]),
      );
    }
    expect([...resolvers].sort()).toEqual(["e3", "e4", "e5"]);
  });

  test.each(["Ack", "Path", "Resv"])("survives the loss of a first %s from the tail AS", slow, (type) => {
    for (let seed = 1; seed <= 4; seed++) {
      const network = paperExchange(seed).start();
      let lost = 0;
      network.record((message) => message.type === type && /e[345]/.test(message.from) && lost++ === 0);
      const tunnel = network.tunnel("r1", "r8");
      expect(network.run(2).path(tunnel)).toBe("r1 r3 e2 e4 r8");
      expect(network.run(200).path(tunnel)).toBe("r1 r3 e2 e4 r8");
      tunnel.stop();
      network.run(10).expectClean();
    }
  });

  test("leaves nothing behind when the tail AS refuses", () => {
    const network = paperExchange();
    for (const name of ["r6-r8", "e4-r8", "r7-r8"]) for (const port of network.links.get(name).ports) port.rate = 1e9;
    const tunnel = network.start().tunnel("r1", "r8", { bandwidth: 2e9 });
    network.run(12);
    expect(errorOf(tunnel)).toBe("no-bandwidth");
    network.expectClean();
  });

  test("moves to another edge when one dies", () => {
    const network = paperExchange().start();
    const tunnel = network.tunnel("r1", "r8");
    network.run(1).setLink("ix", false, "e4");
    expect(network.run(20).path(tunnel)).toBe("r1 r3 e2 e3 r6 r8");
  });

  test("reserves whole slots, spreads them over the cores, and leaves a core that fails", () => {
    const network = paperExchange().start();
    const tunnels = [1, 2].map(() => network.tunnel("r1", "r8", { bandwidth: 60e6 }));
    const cores = () => tunnels.flatMap((tunnel) => network.walk(tunnel).cores);
    network.run(1);
    expect(cores()).toEqual([0, 1]);
    const { ports } = network.links.get("ix");
    expect([ports[1].host.rsvp.reserved(ports[1]), ports[3].host.rsvp.reserved(ports[3], "in")]).toEqual([2e8, 2e8]);
    network.deadCores.add(0);
    for (const port of ports) port.host.rsvp.starChanged(port);
    network.run(1);
    expect(cores()).toEqual([1, 1]);
  });

  test("protects an LSP between two edges by a second core", () => {
    const network = new RsvpNetwork();
    network.addStar("ix", ["a", "b"]);
    const tunnel = network.start().tunnel("a", "b", { protect: true });
    network.run(1);
    expect([0, 1].flatMap((which) => network.walk(tunnel, which).cores)).toEqual([0, 1]);
  });
});

/** Two random connected providers, a and b, whose nodes 0 to 2 are edges of the star. */
function randomProviders(seed) {
  const random = seededRandom(seed);
  const below = (count) => Math.floor(random() * count);
  const network = new RsvpNetwork(seed);
  for (const [side, as] of [
    ["a", 1],
    ["b", 2],
  ]) {
    for (let node = 0; node < 7; node++) network.addRouter(`${side}${node}`, { as });
    const pairs = [1, 2, 3, 4, 5, 6].map((node) => [node, below(node)]);
    for (const node of [3, 4, 5, 6, 6]) pairs.push([node, below(node)]);
    for (const [index, [from, to]] of pairs.entries()) {
      linked(`${side}${from}-${side}${to}:${1 + below(9)}`, { name: `${side}/${index}` }, network);
    }
  }
  const edges = ["a0", "a1", "a2", "b0", "b1", "b2"];
  network.addStar("ix", edges, { costs: Object.fromEntries(edges.map((edge) => [edge, 1 + below(9)])) });
  return network;
}

/** Every loop-free way from a node into the star, by brute force over the real links. */
function waysToStar(host, visited = [host]) {
  const edges = host.interfaces.some(({ kind }) => kind === "star") ? [host.name] : [];
  return host.interfaces.flatMap(({ kind, cost, link }) => {
    if (kind === "star") return [{ cost, uses: edges }];
    const next = link.ports.find((port) => port.host !== host).host;
    if (visited.includes(next)) return [];
    const ways = waysToStar(next, [...visited, next]);
    return ways.map((way) => ({ cost: way.cost + cost, uses: [...edges, link.name, ...way.uses] }));
  });
}

const cheapest = (ways) => Math.min(...ways.map(({ cost }) => cost));
const cheapestPair = (ways) =>
  Math.min(
    ...ways.map((one) => one.cost + cheapest(ways.filter(({ uses }) => !uses.some((use) => one.uses.includes(use))))),
  );

test(
  "on random providers, LSPs and diverse pairs cost the global optimum, and each provider sees only itself",
  slow,
  () => {
    let pairs = 0;
    const property = fc.property(fc.nat(), (seed) => {
      const network = randomProviders(seed).start();
      const [single, diverse] = [false, true].map((protect) => network.tunnel("a6", "b6", { protect }));
      network.run(1);
      const [head, tail] = ["a6", "b6"].map((name) => waysToStar(network.host(name)));
      expect(network.walk(single).cost).toBe(cheapest(head) + cheapest(tail));
      const best = cheapestPair(head) + cheapestPair(tail);
      expect(diverse.lsps.length).toBe(best === Infinity ? 1 : 2);
      if (best < Infinity) {
        const [one, other] = [0, 1].map((which) => network.walk(diverse, which));
        expect(one.cost + other.cost).toBe(best);
        expect(one.links.filter((link) => other.links.includes(link))).toEqual([]);
        expect(one.nodes.filter((node) => /[012]/.test(node) && other.nodes.includes(node))).toEqual([]);
        expect(one.cores).not.toEqual(other.cores);
        pairs++;
      }
      for (const host of network.hosts.values()) {
        const seen = new Set(host.ospf.teLinks().flatMap(({ from, to }) => [from, to]));
        expect([...network.hosts.values()].filter(({ routerId, as }) => seen.has(routerId) && as !== host.as)).toEqual(
          [],
        );
      }
      single.stop();
      diverse.stop();
      network.run(10).expectClean();
    });
    fc.assert(property, { numRuns: 40, seed: 7 });
    expect(pairs).toBeGreaterThan(15);
  },
);
