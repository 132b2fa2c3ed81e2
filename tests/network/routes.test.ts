import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { rsvpOf } from "../../src/features/signaled/speakers.js";
import { runScenario } from "../../src/index.js";
import { addTunnel, removeTunnel } from "../../src/library/tables.js";
import { parsePrefix } from "../../src/wire/address.js";
import { slow } from "../support/environment.js";
import { chain, router, run, withNetwork } from "../support/scenarios.js";

const runCase = (name: string) => runScenario(fileURLToPath(new URL(`cases/${name}.yaml`, import.meta.url)));

test.each([
  ["dead-lan-link", 1100, 10],
  ["dead-static-route", 1100, 10],
  ["next-hop-by-default", 12100, 10],
  ["two-tunnels-one-prefix", 1100, 2],
  ["bgp-free-core", 500, 0],
])("%s: of %i packets, at most %i are lost", async (name, offered, lost) => {
  const { flows, links } = await runCase(name);
  expect(flows.f.offered).toBe(offered);
  expect(flows.f.delivered).toBeGreaterThanOrEqual(offered - lost);
  if (name === "two-tunnels-one-prefix") expect(links["n-b"][0].packets).toBeGreaterThanOrEqual(998);
});

test("shortest paths do not cross a border whose policy rejects the route", async () => {
  expect((await runCase("shortest-path-policy")).flows.f).toMatchObject({ offered: 500, delivered: 0 });
});

/** Two links from a to b. Each of `failed` is down from 1 ms to 3 ms, and 100 packets are sent from `start`. */
async function overTwoLinks(routes: object, failed: string[], start = "1.5ms") {
  const { nodes, links } = chain({ a: router({ routes }), b: router() });
  const { flows, packets } = await run({
    ...{ nodes, links: { ...links, spare: { between: ["a", "b"] } }, routing: "static", duration: "5ms" },
    traffic: { f: { from: "h1", to: "h2", rate: "100kpps", flows: 64, start, count: 100 } },
    events: failed.flatMap((link) => [
      { at: "1ms", fail: link },
      { at: "3ms", restore: link },
    ]),
  });
  return { delivered: flows.f.delivered, ...packets.dropped };
}

test("a dead member leaves an equal-cost set", async () => {
  expect(await overTwoLinks({ "10.2.0.0/24": "b" }, ["a-b"])).toEqual({ delivered: 100 });
});

test("a dead route gives way to a shorter one", async () => {
  expect(await overTwoLinks({ "10.2.0.0/24": "a-b", default: "spare" }, ["a-b"])).toEqual({ delivered: 100 });
});

test("where every route is dead, packets count as link-down", async () => {
  for (const routes of [{ "10.2.0.0/24": "b" }, { "10.2.0.0/24": "a-b", default: "spare" }])
    expect(await overTwoLinks(routes, ["a-b", "spare"])).toEqual({ delivered: 0, "link-down": 100 });
});

test("a route returns with its link", async () => {
  expect(await overTwoLinks({ "10.2.0.0/24": "a-b", default: "drop" }, ["a-b"], "3.5ms")).toEqual({ delivered: 100 });
});

const line = chain({ a: router(), m: router(), b: router() });
const prefixes = "10.9.0.0/24";
const staticLsp = { type: "static-lsp", path: ["a", "m", "b"], prefixes };

test("removing one of two tunnels leaves the other's route", () =>
  withNetwork(line, {}, (network) => {
    const { routing } = network.nodes.get("a");
    const hop = () => routing.match("P", parsePrefix(prefixes).address)?.hop;
    addTunnel(network, "first", staticLsp);
    const first = hop();
    addTunnel(network, "second", staticLsp);
    expect(hop()).not.toBe(first);
    removeTunnel(network, "second");
    expect(hop()).toBe(first);
    removeTunnel(network, "first");
    expect(hop()).toBeUndefined();
  }));

test("tunnels come and go more than 65,535 times in one hop", slow, () =>
  withNetwork(line, {}, (network) => {
    const { routing } = network.nodes.get("a");
    const hops = new Set<number>();
    for (let cycle = 0; cycle < 66_000; cycle++) {
      addTunnel(network, "t", staticLsp);
      if (cycle % 1000 === 0) hops.add(routing.match("P", parsePrefix(prefixes).address).hop);
      removeTunnel(network, "t");
    }
    expect(hops.size).toBe(1);
  }),
);

test("tunnel IDs go round, past those in use", () =>
  withNetwork({ ...line, routing: "ospf" }, {}, (network) => {
    const speaker = rsvpOf(network, network.nodes.get("a"));
    const tail = network.nodes.get("b").id;
    const signal = () =>
      speaker.signal({ name: "t", kind: "mpls", tail, bandwidth: 0, setupPriority: 7, holdPriority: 7 });
    expect(signal().tunnelId).toBe(1);
    for (let cycle = 0; cycle < 65_534; cycle++) signal().stop();
    expect(signal().tunnelId).toBe(2);
  }));
