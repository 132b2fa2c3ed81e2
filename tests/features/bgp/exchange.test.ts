import { expect, test } from "vitest";
import { bgpRouterOf } from "../../../dist/features/bgp/feature.js";
import { buildNetwork } from "../../../dist/scenario/build.js";
import { loadScenario } from "../../../dist/scenario/load.js";
import { formatIpv4, parseIpv4 } from "../../../src/wire/address.js";
import { hostAt, run, scenarioOf } from "./support.js";

/** Three providers on a star. AS 2 has two edges, and AS 3 has a neighbor off the exchange. */
function exchange(rest = {}, offExchange = null) {
  const routers = {
    r1: 1,
    e1: 1,
    e2: { as: 2, id: "2.0.0.2" },
    e3: { as: 2, id: "2.0.0.3" },
    r2: 2,
    e4: 3,
    far: { as: 4, id: "4.0.0.4" },
  };
  const links = { "h1-r1": null, "r1-e1": null, "e2-r2": null, "e3-r2": null, "r2-h2": null, "e4-far": offExchange };
  return scenarioOf(routers, links, {
    bgp: { mrai: "0s", holdTime: "9s" },
    nodes: { h1: hostAt("10.1.0.2/24"), h2: hostAt("10.2.0.2/24") },
    stars: { ix: { edges: ["e1", "e2", "e3", "e4"], routeServer: "e1" } },
    ...rest,
  });
}

test("prefixes cross the route server without external sessions, and traffic survives the loss of an edge", async () => {
  const flow = (from, to, start) => ({ from, to, rate: "100pps", start, count: 100 });
  const traffic = { there: flow("h1", "h2", "15s"), back: flow("h2", "h1", "15s"), later: flow("h1", "h2", "35s") };
  const result = await run(exchange({ duration: "40s", traffic, events: [{ at: "20s", fail: "e2" }] }), {
    show: ["r1"],
  });
  expect(result.packets).toMatchObject({ offered: 300, delivered: 300 });
  expect(result.bgp.routers.e3.sessions.map(({ peer, as }) => `${peer} ${as}`)).toEqual(["ix 2", "e2 2", "r2 2"]);
  expect([result.best("r1", "10.2.0.0/24").asPath, result.best("r1", "4.0.0.4/32").asPath]).toEqual(["2", "3 4"]);
  expect(result.nodes.r1.bgpRoutes.filter(({ prefix }) => !/\/32$|^10\.[12]\.0\.0\/24$/.test(prefix))).toEqual([]);
});

test.each([
  ["e4", "3 4"],
  ["far", undefined],
])("with %s as the provider on the link off the exchange, other members get the path %s", async (provider, asPath) => {
  const result = await run(exchange({}, { provider }), { show: ["r1"] });
  expect(result.best("r1", "4.0.0.4/32")?.asPath).toBe(asPath);
});

test("an edge knows the AS of an address, and which edges of that AS are alive", async () => {
  const options = { workers: 1, warn: expect.fail };
  const network = await buildNetwork(
    await loadScenario(exchange({ events: [{ at: "20s", fail: "ix.e2" }] }), options),
    options,
  );
  try {
    const edge = bgpRouterOf(network, network.nodes.get("e4"));
    await network.driver.runTo(15e9);
    expect(["10.2.0.9", "4.0.0.4", "10.9.9.9"].map((address) => edge.originAs(parseIpv4(address)))).toEqual([
      2,
      4,
      undefined,
    ]);
    expect(edge.exchangeEdges(2).map(formatIpv4)).toEqual(["2.0.0.2", "2.0.0.3"]);
    await network.driver.runTo(35e9);
    expect(edge.exchangeEdges(2).map(formatIpv4)).toEqual(["2.0.0.3"]);
  } finally {
    await network.close();
  }
});

test("the route server must be at an edge", async () => {
  await expect(run(exchange(), { set: { "stars.ix.routeServer": "r1" } })).rejects.toThrow(
    "choose from e1, e2, e3, e4",
  );
});

test("traffic survives when an edge loses the star but not its AS", async () => {
  const flow = (from, to) => ({ from, to, rate: "100pps", start: "35s", count: 100 });
  const traffic = { there: flow("h1", "h2"), back: flow("h2", "h1") };
  const { packets } = await run(exchange({ duration: "40s", traffic, events: [{ at: "20s", fail: "ix.e2" }] }));
  expect(packets).toMatchObject({ offered: 200, delivered: 200 });
});
