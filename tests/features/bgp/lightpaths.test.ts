import { expect, test } from "vitest";
import { example, run, scenarioOf } from "./support.js";

const SERVER = "10.20.0.0/24";
const section5 = (set) => run(example("backup-lightpath.yaml"), { show: ["a"], set });

test("section 5: the optical path waits at a lower preference, then takes the traffic", async () => {
  const before = await section5({ duration: "59s" });
  expect(before.bgp.lightpaths).toEqual({ optical: 2 });
  expect(before.nodes.a.bgpRoutes.filter(({ prefix }) => prefix === SERVER)).toMatchObject([
    { status: "best", asPath: "20", localPref: 80, avoidance: 0 },
    { status: "alternate", asPath: "30 20", localPref: 70, avoidance: 2, communities: "10:70" },
  ]);
  expect(before.links.optical.map(({ packets }) => packets)).toEqual([0, 0]);
  const after = await section5({});
  expect(after.best("a", SERVER).asPath).toBe("30 20");
  expect(after.links.optical[0].packets).toBeGreaterThan(9990);
  expect(after.packets.offered - after.packets.delivered).toBeLessThan(10);
});

test.each([
  ["without backup routing", { "bgp.backupRouting": false }, 2],
  ["without a common wavelength", { "links.fiber-c.bgp.wavelengths": [3] }, null],
  ["without a cross-connect", { "nodes.b2.bgp": {} }, null],
])("%s the transfer stops at the failure", async (_, set, wavelength) => {
  const { flows, bgp } = await section5(set);
  expect([flows.ftp.delivered, bgp.lightpaths.optical]).toEqual([10_000, wavelength]);
});

const OXC = { as: 20, bgp: { crossConnect: true } };
const fiber = (...wavelengths) => ({ wavelengths });
const LIGHTPATH = { lightpath: true };

test("a lightpath moves to a longer route when its fiber is cut, and gives its wavelength back", async () => {
  const links = { "a-x": fiber(1, 2), "x-c": fiber(1), "x-y": fiber(1, 2), "y-c": fiber(2), "a-c": LIGHTPATH };
  const events = [
    { at: "10s", fail: "x-c" },
    { at: "20s", fail: "y-c" },
    { at: "30s", restore: "x-c" },
  ];
  const seen = [];
  for (const duration of ["9s", "19s", "29s", "45s"]) {
    const result = await run(
      scenarioOf({ a: 10, x: OXC, y: OXC, c: { as: 30, id: "3.3.3.3" } }, links, { events, duration }),
      { show: ["a"] },
    );
    seen.push([result.bgp.lightpaths["a-c"], result.best("a", "3.3.3.3/32")?.avoidance]);
  }
  // Each virtual router on the way adds a step.
  expect(seen).toEqual([
    [1, 1],
    [2, 2],
    [null, undefined],
    [1, 1],
  ]);
});

test("lightpaths that contend for a fiber never share a wavelength", async () => {
  const links = {
    "a-x": fiber(1, 2),
    "b-x": fiber(1, 2),
    "d-x": fiber(1, 2),
    "x-c": fiber(1, 2),
    "a-c": LIGHTPATH,
    "b-c": LIGHTPATH,
    "c-d": LIGHTPATH,
  };
  for (const seed of [1, 2, 3]) {
    const { bgp } = await run(scenarioOf({ a: 10, b: 11, d: 12, x: OXC, c: 30 }, links, { seed }));
    expect(Object.values(bgp.lightpaths).sort()).toEqual([1, 2, null]);
  }
});
