import fc from "fast-check";
import { expect, test } from "vitest";
import { divide, group } from "../../src/engine/plan/partition.js";
import { makePlan } from "../../src/engine/plan/plan.js";
import { Survey } from "../../src/engine/plan/survey.js";
import { fatTree } from "../../src/measure/speed/fat-tree.js";
import { chain, router, withLinks, withNetwork } from "../support/scenarios.js";

const evenly = (count) => new Map(Array.from({ length: count }, (_, part) => [part, 1]));
const membersOf = (groups) => groups.flatMap(({ members }) => members).sort((a, b) => a - b);

test("a chain is cut at its longest link", () => {
  const couplings = [1, 2, 500, 3, 1].map((lookahead, at) => ({ parts: [at, at + 1], lookahead }));
  const { groups, window } = group(evenly(6), couplings, 2, Infinity);
  expect(window).toBe(500);
  expect(divide(groups, 2).map(membersOf)).toEqual([
    [0, 1, 2],
    [3, 4, 5],
  ]);
});

test("every part gets one partition, and no coupling between two is shorter than the window", () => {
  const coupling = fc.record({
    parts: fc.uniqueArray(fc.nat(29), { minLength: 2, maxLength: 2 }),
    lookahead: fc.constantFrom(0, 1, 10, 1000),
    cost: fc.constantFrom(0, 0.1, 2),
  });
  const weights = fc.array(fc.nat(9), { minLength: 30, maxLength: 30 });
  const property = fc.property(
    weights,
    fc.array(coupling),
    fc.integer({ min: 1, max: 7 }),
    (work, couplings, count) => {
      const { groups, window } = group(new Map(work.entries()), couplings, count, 50);
      const partitions = divide(groups, count).map(membersOf);
      expect(partitions.flat().sort((a, b) => a - b)).toEqual([...work.keys()]);
      const crossing = couplings.filter(({ parts: [a, b] }) => !partitions.some((p) => p.includes(a) && p.includes(b)));
      expect(window).toBeGreaterThan(0);
      expect(crossing.filter(({ lookahead }) => lookahead < window)).toEqual([]);
    },
  );
  fc.assert(property, { seed: 3, numRuns: 300 });
});

/** The plan for a scenario's load from 10 µs to `end`. */
const planOf = (scenario, workers, end = 30_000) =>
  withNetwork(scenario, { workers }, async ({ plane, driver }) => {
    const survey = new Survey(plane);
    await driver.runTo(10_000);
    survey.take();
    await driver.runTo(end);
    const load = survey.take();
    const { shares } = makePlan(plane, load);
    return { shares, load, window: plane.world.lookahead, wires: plane.wires };
  });
const tree = () => fatTree({ k: 8, load: 0.9, frame: 1500, flows: 256 });

test("a fat tree's partitions have equal work, and a packet crosses between two threads about once", async () => {
  const { shares, load, wires } = await planOf(tree(), 2);
  expect(shares.flat().length).toBeGreaterThan(2);
  const [first, second] = shares.map((share) => new Set(share.flatMap(({ nodes }) => nodes)));
  const packetsOn = (some) => some.reduce((sum, wire) => sum + load.packets.get(wire), 0);
  const sentBy = (nodes) => packetsOn(wires.filter(({ sender }) => nodes.has(sender)));
  expect(sentBy(first) / sentBy(second)).toBeCloseTo(1, 0.7);
  const crossings = packetsOn(wires.filter(({ sender, receiver }) => first.has(sender) !== first.has(receiver)));
  expect(crossings / packetsOn(wires.filter(({ sender }) => sender.pace === "leading"))).toBeLessThan(1);
});

test("one short link sets neither the window nor the steps of the other routers", async () => {
  const scenario = withLinks(tree());
  scenario.links["middle0-core0"].delay = "0ns";
  scenario.links["h5-rack1"].delay = "0ns";
  const { shares, window } = await planOf(scenario, 2);
  expect(window).toBeGreaterThan(1000);
  const hurried = shares.flat().flatMap(({ clusters }) => clusters.filter(({ lookahead }) => lookahead < 1000));
  expect(hurried.flatMap(({ members }) => members.map(({ name }) => name)).sort()).toEqual(["core0", "middle0"]);
});

test("light traffic takes one thread, and a router with one long run of packets stays by itself", async () => {
  const slow = Object.fromEntries(["h1-r1", "r1-r2", "r2-h2"].map((name) => [name, { delay: "5us" }]));
  const line = (load) => ({
    ...chain({ r1: router(), r2: router() }, slow),
    traffic: { f: { from: "h1", to: "h2", load, frame: 64 } },
  });
  const membersIn = ({ shares }) => shares.flat().flatMap(({ clusters }) => clusters.flatMap(({ members }) => members));
  const light = await planOf(line(0.02), 2, 200_000);
  expect(light.shares.flat()).toHaveLength(1);
  expect(membersIn(light)).toHaveLength(2);
  expect(membersIn(await planOf(line(0.9), 1, 200_000))).toEqual([]);
});

test("threads start at once for a heavy run, never for a light one, and in mid-run when one turns out heavy", async () => {
  const threadsOf = (duration, end) =>
    withNetwork({ ...tree(), duration }, { workers: 2 }, async ({ plane, driver }) => {
      const atStart = plane.threads !== undefined;
      await driver.runTo(end);
      await plane.starting;
      return [atStart, plane.threads !== undefined];
    });
  expect(await threadsOf("20ms", 0)).toEqual([true, true]);
  expect(await threadsOf("50us", 50e3)).toEqual([false, false]);
  expect(await threadsOf("1ms", 1e6)).toEqual([false, true]);
});
