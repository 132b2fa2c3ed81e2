import { describe, expect, test } from "vitest";
import { runScenario } from "../../../src/index.js";
import { runStar } from "./support.js";

const background = { load: 0.4, frame: "imix", stop: "4ms" };

describe("failures", () => {
  // One slot a packet and a half: 7,500 bytes each, back to back from time 0.
  const steady = { from: 0, to: 1, rate: "600Gbps", frame: 7500, count: 30 };
  const TDM = { edges: 2, cores: 1, scheduler: "tdm" };
  const blink = (at) => [
    { at: `${at}us`, fail: "s.core0" },
    { at: `${at + 1}us`, restore: "s.core0" },
  ];

  test("exactly the packets with bytes in a lost slot are dropped", async () => {
    for (const at of [72, 82]) {
      const { flows, star } = await runStar({ ...TDM, log: { slots: 99 } }, { a: steady }, { events: blink(at) });
      const index = star.log.findIndex(({ timeNs }) => timeNs === (at - 2) * 1000);
      const before = star.log.slice(0, index).reduce((total, { bytes }) => total + bytes, 0);
      const touched = Math.ceil((before + star.log[index].bytes) / 7500) - Math.floor(before / 7500);
      expect(star.slots.lost).toBe(1);
      expect(flows.a).toMatchObject({ dropped: { "slot-lost": touched }, delivered: 30 - touched });
    }
  });

  test("a blink in the guard time loses nothing", async () => {
    expect((await runStar(TDM, { a: steady }, { events: blink(79) })).flows.a.delivered).toBe(30);
  });

  test.each(["s.core1", "s.core1.edge2", "s.wavelength0", "s.core0.wavelength1"])(
    "after %s fails, the rest takes over within a round trip",
    async (fail) => {
      const { flows, star } = await runStar(
        { edges: 6, wavelengths: 2 },
        { background },
        { events: [{ at: "1ms", fail }] },
      );
      expect(Object.keys(flows.background.dropped)).toEqual(["slot-lost"]);
      // Eleven slots are on their way, or not yet known to be in vain, on each of at most 12 fibers' wavelengths.
      expect(star.slots.lost).toBeLessThanOrEqual(11 * 12);
      expect(flows.background).toMatchObject({ inFlight: 0, reordered: 0 });
    },
  );

  test("packets for a failed edge wait for it, and others do not", async () => {
    const events = [
      { at: "0ms", fail: "s.edge2" },
      { at: "3ms", restore: "s.edge2" },
    ];
    const pair = (to) => ({ from: 0, to, rate: "1Gbps", frame: 1000, stop: "4ms" });
    const { flows } = await runStar({ edges: 3 }, { cut: pair(2), whole: pair(1) }, { events });
    expect(flows.cut).toMatchObject({ dropped: {}, inFlight: 0 });
    expect(flows.cut.latencyNs.max).toBeGreaterThan(3e6);
    expect(flows.whole.latencyNs.max).toBeLessThan(0.4e6);
  });

  test("headers that a large star has set aside come back whole, whatever is dropped around them", async () => {
    const traffic = { a: { pattern: "hotspot", load: 0.01, frame: "imix", stop: "1ms" } };
    const run = (workers) =>
      runStar({ edges: 260, voq: "4kB" }, traffic, {
        events: [{ at: "0.5ms", fail: "s.core0" }],
        duration: "20ms",
        workers,
      });
    const { packets } = await run(1);
    expect(Object.keys(packets.dropped)).toEqual(["queue-full", "slot-lost"]);
    expect(packets.inFlight).toBe(0);
    expect((await run(2)).packets).toEqual(packets);
  });

  test("an added core takes its share of an overload", async () => {
    const events = [{ at: "5ms", addCore: "s", delay: "20us" }];
    const { star } = await runStar(
      { edges: 4, cores: 1 },
      { a: { pattern: "permutation", load: 2, frame: 1518 } },
      { events, duration: "10ms" },
    );
    expect(star.capacityBps).toBe(80e9);
    expect(star.cores[1].bytes / star.cores[0].bytes).toBeCloseTo(0.5, 1);
  });

  test("hosts keep talking across named edges when a core fails, on either kind of star", async () => {
    const run = (type, fail) =>
      runScenario({
        version: 1,
        duration: "3ms",
        routing: "shortest-path",
        nodes: { h1: { type: "host" }, h2: { type: "host" }, e1: { type: "router" }, e2: { type: "router" } },
        links: { a: { between: ["h1", "e1"] }, b: { between: ["e2", "h2"] } },
        stars: { s: { type, edges: ["e1", "e2"] } },
        traffic: { t: { from: "h1", to: "h2", rate: "1Gbps", frame: 1000, stop: "2ms" } },
        events: [{ at: "1ms", fail }],
      });
    expect((await run("aapn", "s.core1.e2")).flows.t.delivered).toBeGreaterThan(230);
    expect((await run("aapn", "e2")).flows.t.delivered).toBeLessThan(125);
    // The pair's one tunnel goes through core 1.
    expect((await run("ethernet", "s.core0")).flows.t.delivered).toBe(250);
    expect((await run("ethernet", "s.core1")).flows.t.dropped["link-down"]).toBeGreaterThan(120);
  });
});

describe("clocks", () => {
  const late = async (star) => {
    const { flows, star: result } = await runStar(
      { edges: 4, ...star },
      { a: { load: 0.5, frame: 1518 } },
      { duration: "20ms" },
    );
    expect(flows.a.dropped["slot-late"] > 0).toBe(result.slots.late > 0);
    return result.slots.late / result.slots.sent;
  };

  test("ranging takes out any offset, at any distance", async () => {
    expect(await late({ clockOffset: { min: "-3s", max: "3s" }, distance: ["3m", "900km", "40km", "1km"] })).toBe(0);
  });

  test("without ranging, an edge loses its slots if it is off by more than the guard time", async () => {
    expect(await late({ ranging: false, clockOffset: "-1us" })).toBe(0);
    expect(await late({ ranging: false, clockOffset: { 2: "1.001us" } })).toBeCloseTo(1 / 4, 1);
  });

  test("drift uses up the guard time unless ranging comes in time", async () => {
    // At 400 ppm, 1 µs goes in 2.5 ms.
    expect(await late({ clockDrift: "400ppm", ranging: "2ms" })).toBe(0);
    expect(await late({ clockDrift: "-400ppm", ranging: "5ms" })).toBeCloseTo(0.5, 1);
  });
});

describe("refusals", () => {
  const reserve = (rate) => ({ from: 0, to: 1, rate });

  test.each([
    [{ guard: "10us" }, {}, /stars.s.guard: a guard of 10 µs leaves nothing of a slot of 10 µs/],
    [
      { reservations: { a: reserve("15Gbps"), b: reserve("4Gbps") } },
      {},
      /b.rate: reserves more than exists: only 2.97 Gb\/s/,
    ],
    [{ scheduler: "output-queued", reservations: { a: reserve("1Gbps") } }, {}, /needs a core of mode tdm/],
    [{ cores: ["tdm", "burst"] }, {}, /need `type: petaweb`/],
    [{ delay: ["1us"] }, {}, /has 1 entries; give one for each of the 4 edges/],
    [{ delay: 50 }, {}, /has no unit/],
    [{ distance: { 9: "1km" } }, {}, /there is no edge "9"/],
    [{ slot: "1ns", guard: "0ns" }, {}, /a slot holds 1 B/],
    [{ edges: 2049 }, {}, /at most 2048/],
    [{ edges: 2048, wavelengths: 256, scheduler: "frame" }, {}, /the limit is 1 GiB/],
    [{ scheduler: "slip" }, {}, /stars.s.scheduler: "slip" is no scheduler/],
    [{}, { a: { pattern: "routed", load: 0.1 } }, /give the star `routes`/],
    [{}, { a: { to: 4, load: 0.1 } }, /no edge "4"; give a number from 0 to 3/],
    [{}, { a: { lod: 0.1 } }, /did you mean "load"/],
    [{}, { a: { star: "t", load: 0.1 } }, /there is no star "t"/],
  ])("%j with traffic %j", async (star, traffic, message) => {
    await expect(runStar({ edges: 4, ...star }, traffic)).rejects.toThrow(message);
  });

  test("a part that the star does not have", async () => {
    await expect(runStar({ edges: 4 }, {}, { events: [{ at: "1ms", fail: "s.core2" }] })).rejects.toThrow(
      /s.core0 to 1/,
    );
  });
});
