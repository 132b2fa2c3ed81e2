import fc from "fast-check";
import { expect, test } from "vitest";
import { seededRandom } from "../../src/random.js";
import { offerCalls } from "../../src/studies/calls.js";
import { findings } from "../../src/studies/osn-ix/findings.js";
import { buildNetwork } from "../../src/studies/osn-ix/network.js";
import { interRouter, SCHEMES } from "../../src/studies/osn-ix/schemes.js";
import { blockingOf, exchangeSystem, settingOf } from "../../src/studies/osn-ix/simulate.js";
import { slotplane, slotplaneJson, slow } from "../support/environment.js";

const routing = fc.constantFrom("single", "diverse");

const networkOf = (seed) => buildNetwork(seed % 4 === 0 ? "ladder" : "random", seededRandom(seed, "network"));

test("every network has the paper's 27 nodes and 120 directed links, and a diverse pair for every call", () => {
  const shapes = new Set();
  for (let seed = 0; seed < 12; seed++) {
    const network = networkOf(seed);
    const pairs = new Set(network.links.map(({ from, to }) => `${from}-${to}`));
    expect([new Set(network.links.map(({ from }) => from)).size, pairs.size]).toEqual([27, 120]);
    shapes.add([...pairs].sort().join());
    const system = exchangeSystem(
      "osn-ix",
      settingOf({ network, routing: "diverse", linkSlots: 999, starSlots: 999 }),
      0.6,
      seededRandom(seed),
    );
    expect(Array.from({ length: 300 }, () => system.admit(0))).not.toContain(undefined);
  }
  expect(shapes.size).toBe(1 + 9);
});

test.each(SCHEMES)("%s gives whole, disjoint paths, and never overbooks or leaks a slot", (scheme) => {
  const property = fc.property(routing, fc.integer({ min: 2, max: 12 }), fc.nat(), (routing, linkSlots, seed) => {
    const setting = settingOf({ network: networkOf(seed), routing, linkSlots, starSlots: 3 });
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
    const setting = settingOf({ network: networkOf(seed), routing, linkSlots: 8, starSlots: 5 });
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
  const model = { network: buildNetwork("ladder"), routing: "single", linkSlots: 1000, starSlots: 2, interAs: 1 };
  const blocking = blockingOf("global", model, 2 * erlangs, { seed: 1, stream: "", holdingTimes: 60 });
  expect(Math.abs(blocking / erlangB - 1)).toBeLessThan(0.06);
});

test("each scheme sees what the paper lets it see, and so takes a way of its own", () => {
  const setting = settingOf({ network: buildNetwork("ladder"), routing: "single", linkSlots: 100, starSlots: 100 });
  const [head, tail] = setting.network.providers;
  const leave = (links, slots) => {
    for (const link of links) while (setting.occupancy.free[link.id] > slots) setting.occupancy.take([[link]]);
  };
  // The nearest edge at the head has little room up, and the star's emptiest way down is to the farthest edge at the tail.
  leave(head.uplinks[0], 2);
  leave(tail.downlinks.slice(0, 3).flat(), 90);
  const edgesOf = (scheme) => {
    const [path] = interRouter(scheme, setting, head, tail)(head.routers[0], tail.routers[0]);
    const up = path.findIndex(({ to }) => to >= 24);
    return [head.edges.indexOf(path[up].from), tail.edges.indexOf(path[up + 1].to)];
  };
  const ways = () => Object.fromEntries(SCHEMES.map((scheme) => [scheme, edgesOf(scheme)]));
  expect(ways()).toEqual({
    "per-domain": [0, 3],
    "source-view": [1, 3],
    "destination-view": [0, 0],
    "osn-ix": [1, 0],
    global: [1, 0],
  });
  // A bundle's sum hides that its room is toward the wrong core.
  leave([...head.uplinks[1].slice(1), tail.downlinks[0][0]], 1);
  expect([ways()["osn-ix"], ways().global]).toEqual([
    [1, 0],
    [2, 0],
  ]);
});

const SMALL = [
  "study",
  "osn-ix",
  "--routing",
  "single",
  "--star-slots",
  "10",
  "--link-slots",
  "8,60",
  "--replications",
  "3",
];

test("on the ladder, each scheme's rows have its own weaknesses, and the load is swept at the crossover", slow, () => {
  const { rows, tables } = slotplaneJson([...SMALL, "--network", "ladder"]);
  const capacity = rows.filter(({ sweep }) => sweep === "capacity");
  expect(capacity.map(({ scheme }) => scheme)).toEqual([...SCHEMES, ...SCHEMES]);
  const [, , , , scarce, , , , , ample] = capacity.map(({ blocking }) => blocking);
  for (const ideal of [scarce, ample]) expect(ideal).toBeCloseTo(0.01, 2);
  // The two worst at each capacity are worse than the rest by a tenth.
  const suffers = [capacity.slice(0, 5), capacity.slice(5)].flatMap((own) => {
    const third = own.map(({ blocking }) => blocking).sort((a, b) => b - a)[2];
    return own.filter(({ blocking }) => blocking > 1.1 * third);
  });
  expect(suffers.map(({ scheme, linkSlots }) => `${scheme} ${linkSlots}`)).toEqual([
    "per-domain 8",
    "source-view 8",
    "per-domain 60",
    "destination-view 60",
  ]);
  const load = rows.filter(({ sweep, scheme }) => sweep === "load" && scheme === "global");
  expect(load[0].blocking).toBeLessThan(load.at(-1).blocking);
  expect(tables.claims[0]).toEqual({
    routing: "single",
    claim: "osn-ix is close to global",
    holds: 3,
    of: 3,
    share: 1,
  });
});

test("by default each replication has a network of its own, and the rows are the same on any workers", slow, () => {
  const [one, two] = ["1", "2"].map((workers) => slotplaneJson([...SMALL, "--workers", workers]));
  expect(one).toEqual(two);
  expect(new Set(one.tables.networks.map(({ osnIxOverGlobal }) => osnIxOverGlobal)).size).toBe(3);
  expect(slotplane(["study", "osn-ix", "--link-slots", "0"]).status).toBe(2);
});

test("a claim's share counts the networks on which it holds at every capacity", () => {
  const done = (replication, linkSlots, values) => ({
    job: { routing: "single", replication, linkSlots },
    outcome: {
      erlangs: 100,
      blocking: Object.fromEntries(SCHEMES.map((scheme, index) => [scheme, values[index] / 100])),
    },
  });
  const { tables } = findings([
    done(0, 100, [9, 9, 1, 1, 1]),
    done(0, 200, [9, 1, 9, 1, 1]),
    done(1, 100, [9, 9, 1, 1, 1]),
    done(1, 200, [1, 2, 2, 3, 1]),
  ]);
  expect(tables.claims.map(({ share }) => share)).toEqual([0.5, 0.5, 0.5, 0.5]);
  expect(tables.networks.map(({ crossoverSlots }) => crossoverSlots)).toEqual([150, null]);
});
