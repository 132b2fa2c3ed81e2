import { expect, test } from "vitest";
import { Engine } from "../../src/index.js";
import { runWithHooks } from "../../src/scenario/run.js";
import { showNodes } from "../../src/scenario/show.js";
import { chain, router, run } from "../support/scenarios.js";

const base = { version: 1, duration: "1ms", routing: "shortest-path" };
const traffic = { t: { from: "h1", to: "h2", rate: "1Mpps", count: 10 } };
const linksOf = (...names) => Object.fromEntries(names.map((name) => [name, { between: name.split("-") }]));

async function routesOf(scenario, node) {
  const { nodes } = await runWithHooks({ ...base, ...scenario }, {}, { observers: [showNodes([node])] });
  return Object.fromEntries(nodes[node].fibs.map(({ prefix, source, nextHops }) => [prefix, `${source} ${nextHops}`]));
}

test("a static route goes before a shortest path, which the table still lists for other prefixes", async () => {
  const scenario = { ...chain({ a: router({ routes: { "10.2.0.0/24": "drop" } }), b: router() }), traffic };
  expect((await run(scenario)).flows.t.dropped).toEqual({ "no-route": 10 });
  expect(await routesOf(scenario, "a")).toMatchObject({
    "10.2.0.0/24": "static drop",
    "2001:db8:2::/64": "ospf b on a-b",
  });
});

test("a shortest path comes back when the route that hid it is removed", async () => {
  const scenario = { ...base, ...chain({ a: router({ routes: { "10.2.0.0/24": "drop" } }), b: router() }), traffic };
  const engine = await Engine.create(scenario);
  engine.removeRoute("a", "10.2.0.0/24");
  await engine.advance(1e6);
  expect(engine.counters().flows.t.delivered).toBe(10);
  await engine.close();
});

test("a subnet with several routers is reached by the last of them, and other parts not at all", async () => {
  const nodes = { a: router(), b: router(), c: router(), lan: { type: "bridge", learning: true } };
  const apart = { x: router({ id: "192.0.2.1" }), y: router({ id: "192.0.2.2" }) };
  const scenario = {
    nodes: { ...nodes, ...apart, h: { type: "host", address: "10.9.0.9/24" } },
    links: linksOf("a-b", "a-c", "b-lan", "c-lan", "h-lan", "x-y"),
  };
  const routes = await routesOf(scenario, "a");
  expect([routes["10.9.0.0/24"], routes["192.0.2.2/32"]]).toEqual(["ospf c on a-c", undefined]);
  expect((await routesOf(scenario, "x"))["192.0.2.2/32"]).toBe("ospf y on x-y");
});

test("assigned subnets step over the given ones", async () => {
  const hosts = { g: { type: "host", address: "100.64.0.9/29" }, h: { type: "host", address: "100.64.0.2/30" } };
  const free = { i: { type: "host" }, j: { type: "host" } };
  const scenario = { nodes: { r: router(), ...free, ...hosts }, links: linksOf("i-r", "j-r", "g-r", "h-r") };
  expect(await routesOf(scenario, "r")).toMatchObject({
    "100.64.0.4/30": "connected on i-r",
    "100.64.0.16/30": "connected on j-r",
  });
});

test("paths across a LAN of routers go to each of its nearest members, beside paths of equal cost by links", async () => {
  const nodes = { a: router(), b: router(), c: router(), d: router(), e: router(), z: router({ id: "192.0.2.1" }) };
  const scenario = {
    nodes: { ...nodes, lan: { type: "bridge", learning: true } },
    links: linksOf("a-lan", "b-lan", "c-lan", "d-lan", "a-e", "b-z", "d-z", "e-z"),
  };
  expect((await routesOf(scenario, "a"))["192.0.2.1/32"]).toBe("ospf b on a-lan, d on a-lan, e on a-e");
  expect((await routesOf(scenario, "c"))["192.0.2.1/32"]).toBe("ospf b on c-lan, d on c-lan");
  expect((await routesOf(scenario, "b"))["192.0.2.1/32"]).toBe("ospf z on b-z");
});
