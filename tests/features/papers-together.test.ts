import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { example, hostAt, run, scenarioOf } from "./bgp/support.js";

const load = (path) => parse(readFileSync(path, "utf8"));
const overExchange = () => load(new URL("egress/egress-over-exchange.yaml", import.meta.url));

test("a packet passes the systems of all five papers", async () => {
  const result = await run(example("five-papers.yaml"), { show: ["west"] });
  const { flows, links, tunnels, egress, bgp, stars, control } = result;
  expect(flows.video.delivered).toBe(1000);
  expect([links.circuit, links.leased].map(([{ packets }]) => packets >= 1000)).toEqual([true, true]);
  expect([tunnels.circuit.path, tunnels.show.path]).toEqual([
    ["in", "tdm", "e1"],
    ["in", "e1"],
  ]);
  // The promise is bound by the lightpath's rate, and has passed a virtual router and the route server.
  expect(egress.show).toEqual({ state: "guaranteed", egress: "e1", neighbor: "e2", advertisedBps: 400e6 });
  expect(stars.ix.throughput).toBeGreaterThan(0);
  expect([
    bgp.lightpaths.leased,
    control.messages["obgp+"]["updates.accept"],
    control.messages.bgp["virtual-routers"],
  ]).toEqual([3, 2, 1]);
  expect(result.best("west", "203.0.113.0/24").avoidance).toBe(1);
});

test("an egress may be an exchange, if the far AS promises enough", async () => {
  expect((await run(overExchange())).egress.video).toEqual({
    state: "guaranteed",
    egress: "e1",
    neighbor: "e2",
    advertisedBps: 1e9,
  });
  expect((await run(overExchange(), { set: { "nodes.e2.bgpTe": "49Mbps" } })).egress.video.state).toBe("best-effort");
});

test.each(["aapn", "ethernet"])("an %s star's advertised capacity follows its cores, without RSVP", async (type) => {
  const stars = { s: { type, edges: ["a", "b"], cores: 4 } };
  const events = [
    { at: "10s", fail: "s.core0" },
    { at: "30s", restore: "s.core0" },
  ];
  const at = async (duration) => {
    const { nodes } = await run(scenarioOf({ a: {}, b: {}, c: {} }, { "a-c": null }, { stars, events, duration }), {
      show: ["c"],
    });
    return nodes.c.teLinks
      .filter(({ from, to }) => `${from}${to}`.includes("v-ASBR"))
      .flatMap((link) => [link.capacityBps, link.unreservedBps]);
  };
  const [before, during, after] = [await at("9s"), await at("29s"), await at("40s")];
  expect(before).toHaveLength(8);
  for (const [index, rate] of during.entries()) expect(rate / before[index]).toBeCloseTo(0.75, 5);
  expect(after).toEqual(before);
});

test("a guarantee across an exchange ends when the cores that are left cannot carry it", async () => {
  const scenario = overExchange();
  Object.assign(scenario.stars.ix, { rate: "40Mbps", slot: "1ms" });
  expect((await run(scenario)).egress.video.state).toBe("guaranteed");
  expect((await run({ ...scenario, events: [{ at: "40s", fail: "ix.core1" }] })).egress.video.state).toBe(
    "best-effort",
  );
});

const spans = { "a-x": { between: ["a", "x"], delay: "1ms" }, "x-c": { between: ["x", "c"], delay: "1ms" } };
const hosts = { h1: hostAt("10.1.0.2/24"), h2: hostAt("10.2.0.2/24") };
const BOTH_WAYS = {
  there: { from: "h1", to: "h2", rate: "10pps", start: "15s", stop: "16s" },
  back: { from: "h2", to: "h1", rate: "10pps", start: "15s", stop: "16s" },
};
const acrossX = (gold, rest = {}) =>
  scenarioOf(
    { a: 1, x: 2, c: { as: 3, bgpTe: "20Gbps" } },
    { "a-h1": null, "c-h2": null },
    {
      nodes: hosts,
      optical: { spans },
      tunnels: { gold: { type: "lightpath", from: "a", to: "c", ...gold } },
      traffic: BOTH_WAYS,
      ...rest,
    },
  );

test("an OBGP+ lightpath carries a BGP session and BGP-TE, and both end with it", async () => {
  const egress = { start: "5s", flows: { paid: { ingress: "a", prefix: "10.2.0.0/24", bandwidth: "1Gbps" } } };
  const result = await run(acrossX({ bgp: true, rate: "2Gbps" }, { egress }), { show: ["a"] });
  expect([result.packets.delivered, result.best("a", "10.2.0.0/24").asPath, result.egress.paid.state]).toEqual([
    20,
    "3",
    "guaranteed",
  ]);
  expect(result.flows.back.latencyNs.min).toBeCloseTo(result.flows.there.latencyNs.min, -3);
  const cut = await run(acrossX({ bgp: true }, { egress, events: [{ at: "10s", fail: "x-c" }] }));
  expect([cut.packets.delivered, cut.egress.paid.state]).toEqual([0, "best-effort"]);
});

test("a two-way lightpath takes its wavelength both ways, and passes over one that is taken on the way back", async () => {
  const tunnels = {
    first: { type: "lightpath", from: "c", to: "x", prefixes: [] },
    gold: { type: "lightpath", from: "a", to: "c", twoWay: true, start: "5s" },
  };
  const scenario = acrossX({}, { tunnels, optical: { spans, fibers: 1, wavelengths: 3 } });
  scenario.nodes.c = { type: "router", as: 3 };
  const { packets, tunnels: ended, nodes } = await run(scenario, { show: ["x", "c"] });
  expect([packets.delivered, ended.first.wavelength, ended.gold.wavelength]).toEqual([20, 1, 2]);
  expect([...nodes.x.wavelengths, ...nodes.c.wavelengths].map(({ freeFibers }) => freeFibers)).toEqual([
    "1 0 1",
    "1 0 1",
    "0 0 1",
  ]);
});

test("leased fibers and spans are one layer, whose lightpaths contend", async () => {
  const scenario = scenarioOf(
    { a: 1, x: 2, c: 3 },
    { "a-x": { wavelengths: [2] }, "a-c": { lightpath: true } },
    {
      optical: { spans: { "x-c": spans["x-c"] } },
      tunnels: { late: { type: "lightpath", from: "a", to: "c", start: "5s" } },
    },
  );
  const busy = await run(scenario);
  expect([busy.bgp.lightpaths["a-c"], busy.tunnels.late.state]).toEqual([2, "down"]);
  delete scenario.links["a-c"];
  expect((await run(scenario)).tunnels.late).toMatchObject({ path: ["a", "x", "c"], wavelength: 2 });
});

test("light may leave an AS and come back to another part of it", async () => {
  const oxc = (as) => ({ as, bgp: { crossConnect: true } });
  const fiber = { wavelengths: [256] };
  const links = { "a-x": fiber, "x-b": fiber, "b-y": fiber, "y-c": fiber, "a-c": { lightpath: true } };
  const { bgp, control } = await run(scenarioOf({ a: 1, x: oxc(2), b: oxc(3), y: oxc(2), c: 4 }, links));
  expect([bgp.lightpaths["a-c"], control.messages.bgp["virtual-routers"]]).toEqual([256, 3]);
});
