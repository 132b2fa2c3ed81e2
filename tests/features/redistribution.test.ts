import { expect, test } from "vitest";
import { hostAt, run, scenarioOf } from "./bgp/support.js";

const routesAt = ({ nodes }, name, source) =>
  nodes[name].fibs.filter((row) => row.source === source).map(({ prefix }) => prefix);
const ROW = { "a-b": null, "b-c": null };

test("static routes and a default reach the area, with prefixes that share an address, and go when their link does", async () => {
  const nested = ["20.0.0.0/8", "20.0.0.0/16", "20.0.0.0/31", "20.0.0.0/32", "20.255.255.255/32"];
  const routes = {
    ...Object.fromEntries(nested.map((prefix) => [prefix, "drop"])),
    "30.0.0.0/8": "h",
    "2001:db8::/32": "drop",
  };
  const scenario = (rest) =>
    scenarioOf(
      { a: { routes, ospf: { redistribute: ["static", "connected", "default"] } }, b: {}, c: {} },
      { ...ROW, "a-h": null },
      { nodes: { h: hostAt("10.1.0.2/24") }, ...rest },
    );
  const before = routesAt(await run(scenario({}), { show: ["c"] }), "c", "ospf");
  expect(before).toEqual(expect.arrayContaining([...nested, "30.0.0.0/8", "0.0.0.0/0", "10.1.0.0/24"]));
  const after = routesAt(await run(scenario({ events: [{ at: "10s", fail: "a-h" }] }), { show: ["c"] }), "c", "ospf");
  expect(before.filter((prefix) => !after.includes(prefix)).sort()).toEqual(["10.1.0.0/24", "30.0.0.0/8"]);
});

const both = { as: 1, ospf: { redistribute: "bgp" }, bgp: { redistribute: "ospf" } };

/** The border routers a and c have b between them, which speaks no BGP. Both lead to x, and c also to y. */
const transit = (rest = {}) =>
  scenarioOf(
    { a: both, b: { as: 1, bgp: false }, c: both, x: 2, y: 3 },
    { ...ROW, "a-x": null, "c-x": null, "c-y": null, "b-inner": null, "x-outer": null },
    {
      duration: "60s",
      nodes: { inner: hostAt("10.1.0.2/24"), outer: hostAt("10.2.0.2/24") },
      traffic: {
        out: { from: "inner", to: "outer", rate: "10pps", start: "58s", stop: "59s" },
        in: { from: "outer", to: "inner", rate: "10pps", start: "58s", stop: "59s" },
      },
      ...rest,
    },
  );

test("mutual redistribution at two borders settles, carries traffic both ways, and gives BGP none of its own routes back", async () => {
  const result = await run(transit(), { show: ["y", "x"] });
  expect([result.packets.delivered, result.bgp.converged]).toEqual([20, true]);
  expect(result.bgp.lastChangeNs).toBeLessThan(15e9);
  expect([result.best("y", "10.2.0.0/24").asPath, result.best("y", "10.1.0.0/24").asPath]).toEqual(["1 2", "1"]);
});

test("the other border takes over, and the route goes with the last", async () => {
  const fail = (...links) =>
    run(transit({ events: links.map((link) => ({ at: "20s", fail: link })) }), { show: ["b", "y"] });
  expect((await fail("a-x")).packets.delivered).toBe(20);
  const cut = await fail("a-x", "c-x");
  expect(routesAt(cut, "b", "ospf")).not.toContain("10.2.0.0/24");
  expect(cut.best("y", "10.2.0.0/24")).toBeUndefined();
});

test("BGP announces static and connected routes, and an event withdraws only what was originated", async () => {
  const bgp = { redistribute: ["static", "connected"], originate: ["20.0.0.0/8", "40.0.0.0/8"] };
  const a = {
    as: 1,
    routes: { "20.0.0.0/8": "drop", "30.0.0.0/8": "b", "40.0.0.0/8": "b", "2001:db8::/32": "drop" },
    bgp,
  };
  const scenario = (events) => scenarioOf({ a, b: 1, x: 2 }, { "a-b": null, "a-x": null }, { events });
  const heard = async (events) =>
    (await run(scenario(events), { show: ["x"] })).nodes.x.bgpRoutes.map(({ prefix }) => prefix);
  const before = await heard([]);
  expect(before).toEqual(expect.arrayContaining(["20.0.0.0/8", "30.0.0.0/8", "2001:db8::/32"]));
  expect(before.filter((prefix) => /\/3[01]$/.test(prefix))).toHaveLength(2);
  const after = await heard([
    { at: "5s", withdraw: "20.0.0.0/8", node: "a" },
    { at: "6s", fail: "a-b" },
  ]);
  expect(["20.0.0.0/8", "30.0.0.0/8", "40.0.0.0/8"].map((prefix) => after.includes(prefix))).toEqual([
    true,
    false,
    true,
  ]);
});

test.each([
  [{ ospf: { redistribute: "bgp" } }, /names bgp, which a does not speak/],
  [{ routing: "static", ospf: { redistribute: "static" } }, /needs `routing: ospf`/],
  [{ routing: "static", bgp: { redistribute: "ospf" } }, /names ospf, which a does not run/],
  [{ ospf: { redistribute: ["statik"] } }, /static/],
])("%j is refused", (a, message) => expect(run(scenarioOf({ a, b: {} }, { "a-b": null }))).rejects.toThrow(message));

test("BGP has not converged while a session has yet to come up, or when none is left", async () => {
  const converged = async (rest) => (await run(scenarioOf({ a: 1, b: 2, c: 3 }, ROW, rest))).bgp.converged;
  const failing = (...links) => ({ events: links.map((fail) => ({ at: "5s", fail })) });
  const cases = [{}, failing("a-b"), failing("a-b", "b-c"), { controlLoss: "100%" }, { duration: "150us" }];
  expect(await Promise.all(cases.map(converged))).toEqual([true, true, false, false, false]);
});
