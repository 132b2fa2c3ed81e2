import fc from "fast-check";
import { expect, test } from "vitest";
import { seededRandom } from "../../src/random.js";
import { offerCalls } from "../../src/studies/calls.js";
import { buildNetwork } from "../../src/studies/osn-ix/network.js";
import { interRouter, SCHEMES } from "../../src/studies/osn-ix/schemes.js";
import { blockingOf, exchangeSystem, settingOf } from "../../src/studies/osn-ix/simulate.js";
import { slotplane, slotplaneJson } from "../support/environment.js";

const routing = fc.constantFrom("single", "diverse");

test("the network has the paper's 27 nodes and 120 directed links", () => {
  const { links } = buildNetwork();
  expect(new Set(links.map(({ from }) => from)).size).toBe(27);
  expect(new Set(links.map(({ from, to }) => `${from}-${to}`)).size).toBe(120);
});

test.each(SCHEMES)("%s gives whole, disjoint paths, and never overbooks or leaks a slot", (scheme) => {
  const property = fc.property(routing, fc.integer({ min: 2, max: 12 }), fc.nat(), (routing, linkSlots, seed) => {
    const setting = settingOf({ routing, linkSlots, starSlots: 3 });
    const empty = [...setting.occupancy.free];
    const routers = setting.network.providers.flatMap((provider) => provider.routers);
    const system = exchangeSystem(scheme, setting, 0.6, seededRandom(seed));
    const admit = () => {
      const paths = system.admit(0);
      expect(Math.min(...setting.occupancy.free)).toBeGreaterThanOrEqual(0);
      if (paths === undefined) return undefined;
      expect(paths.length).toBe(setting.count);
      expect(paths.every((path) => path.every((link, index) => index === 0 || link.from === path[index - 1].to))).toBe(
        true,
      );
      expect(new Set(paths.flatMap((path) => [path[0].from, path.at(-1).to])).size).toBe(2);
      const [one, other = []] = paths.map((path) =>
        path.flatMap(({ from, to }) => [`${[from, to].sort()}`, ...(routers.includes(to) ? [] : [to])]),
      );
      expect(one.filter((part) => other.includes(part))).toEqual([]);
      return paths;
    };
    const { active } = offerCalls(
      { ...system, admit },
      { erlangs: 100, calls: 100, warmUp: 1 },
      seededRandom(seed, "calls"),
    );
    for (const call of active) system.release(call, 0);
    expect([...setting.occupancy.free]).toEqual(empty);
  });
  fc.assert(property, { numRuns: 8, seed: 2 });
});

test("no scheme finds a cheaper way than global", () => {
  const property = fc.property(routing, fc.nat(), (routing, seed) => {
    const setting = settingOf({ routing, linkSlots: 8, starSlots: 5 });
    const system = exchangeSystem("osn-ix", setting, 0.6, seededRandom(seed));
    for (let call = 0; call < 50; call++) system.admit(0);
    const [head, tail] = setting.network.providers;
    const costs = SCHEMES.map((scheme) => {
      const paths = interRouter(scheme, setting, head, tail)(head.routers[seed % 8], tail.routers[seed % 7]);
      return paths?.flat().reduce((sum, { id }) => sum + setting.occupancy.cost[id], 0) ?? Infinity;
    });
    expect(costs.at(-1)).toBeLessThanOrEqual(Math.min(...costs) + 1e-9);
  });
  fc.assert(property, { numRuns: 30, seed: 3 });
});

test("with ample providers, global blocks what Erlang B gives for the star as one link", () => {
  const [slots, erlangs] = [4 * 3 * 2, 22];
  let erlangB = 1;
  for (let server = 1; server <= slots; server++) erlangB = (erlangs * erlangB) / (server + erlangs * erlangB);
  const model = { routing: "single", linkSlots: 1000, starSlots: 2, interAs: 1 };
  const blocking = blockingOf("global", model, 2 * erlangs, { seed: 1, stream: "", holdingTimes: 60 });
  expect(Math.abs(blocking / erlangB - 1)).toBeLessThan(0.06);
});

test("the command calibrates, sweeps the load at the crossover, and gives the same rows on any workers", () => {
  const flags = ["--routing", "single", "--star-slots", "10", "--link-slots", "8,60", "--replications", "2"];
  const [one, two] = ["1", "2"].map((workers) => slotplaneJson(["study", "osn-ix", ...flags, "--workers", workers]));
  expect(one.rows).toEqual(two.rows);
  const capacity = one.rows.filter(({ sweep }) => sweep === "capacity");
  expect(capacity.map(({ scheme }) => scheme)).toEqual([...SCHEMES, ...SCHEMES]);
  for (const row of capacity.filter(({ scheme }) => scheme === "global")) expect(row.blocking).toBeCloseTo(0.01, 1.7);
  const load = one.rows.filter(({ sweep, scheme }) => sweep === "load" && scheme === "global");
  expect(load[0].blocking).toBeLessThan(load.at(-1).blocking);
  expect(slotplane(["study", "osn-ix", "--link-slots", "0"]).status).toBe(2);
});
