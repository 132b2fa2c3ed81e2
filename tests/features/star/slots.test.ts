import { describe, expect, test } from "vitest";
import { scratchFolder } from "../../support/environment.js";
import { runStar, sum } from "./support.js";

const scratch = scratchFolder();
const PAIR = { edges: 2, cores: 1 };
const one = (frame) => ({ from: 0, to: 1, rate: "1Gbps", frame, count: 1 });

describe("timing of a slot", () => {
  test("a lone packet waits, asks, is granted and crosses", async () => {
    // Asked for at 100 µs and known at 151; the first slot that the core can still grant, 101 µs ahead, is at 260.
    const { flows, star } = await runStar(PAIR, { a: one(64) });
    expect(flows.a.latencyNs.min).toBe((260 + 9 + 50) * 1000);
    expect(star.latencyNs).toEqual({ aggregation: 100e3, scheduling: 110e3, propagation: 109e3, resequencing: 0 });
    expect(star.slotFill).toBe(64 / 11_250);
  });

  test("`wait` sets when a partly filled slot is asked for, and a full one does not wait", async () => {
    expect((await runStar({ ...PAIR, wait: "1ms" }, { a: one(64) })).flows.a.latencyNs.min).toBe(1219e3);
    expect((await runStar({ ...PAIR, wait: "1ms", mtu: 12_000 }, { a: one(11_250) })).flows.a.latencyNs.min).toBe(
      219e3,
    );
  });

  test("a fixed schedule needs no request", async () => {
    const { flows } = await runStar(
      { ...PAIR, scheduler: "tdm", distance: ["1000km", "20m"] },
      { a: one(64) },
      { duration: "6ms" },
    );
    expect(flows.a.latencyNs.min).toBe(5e6 + 9000 + 100);
  });

  test("a frame longer than a slot is split, and arrives with its last byte", async () => {
    const { flows, star } = await runStar({ ...PAIR, rate: "1Gbps", scheduler: "tdm" }, { a: one(9000) });
    expect(star.slots.sent).toBe(8);
    expect(flows.a.latencyNs.min).toBe(7 * 10e3 + 109e3);
  });

  test("slots over cores at different distances are put back in order", async () => {
    const delay = [
      ["1us", "300us"],
      ["1us", "300us"],
    ];
    const { flows, star } = await runStar({ edges: 2, delay }, { a: { load: 0.8, frame: "imix" } });
    expect(flows.a).toMatchObject({ reordered: 0, dropped: {} });
    expect(star.latencyNs.resequencing).toBeGreaterThan(100e3);
    expect(sum(Object.values(star.latencyNs)) / flows.a.latencyNs.mean).toBeCloseTo(1, 6);
  });
});

describe("capacity", () => {
  const saturated = async (star, pattern) =>
    (
      await runStar(
        { edges: 8, delay: "1us", ...star },
        { a: { pattern, load: 1.2, frame: 1518 } },
        { duration: "20ms" },
      )
    ).star;

  test.each([
    [{ scheduler: "max-weight" }, "uniform", 0.9],
    [{ guard: "2.5us" }, "permutation", 0.75],
    [{ ports: 2 }, "uniform", 0.9 / 4],
    [{ scheduler: "frame" }, "permutation", 0.9 * (19 / 20 + 1 / 20 / 7)],
    [{ scheduler: "tdm" }, "permutation", 0.9 / 7],
    [{ scheduler: "rotor" }, "permutation", (0.9 * (1 + 6 / 2)) / 7],
    [{ scheduler: "output-queued" }, "incast", 0.9 / 8],
    [{ type: "petaweb", cores: ["circuit"] }, "permutation", 19 / 20 + 1 / 20 / 7],
  ])("%j under saturated %s traffic carries %f", async (star, pattern, expected) => {
    expect(Math.abs((await saturated(star, pattern)).throughput - expected)).toBeLessThan(0.02);
  });

  test("an overloaded output is shared fairly, and queues stay within their bound", async () => {
    const { flows, star } = await runStar(
      { edges: 8, voq: "100kB" },
      { a: { pattern: "incast", load: 0.5, frame: "imix" } },
    );
    expect(Object.keys(flows.a.dropped)).toEqual(["queue-full"]);
    expect(star.fairness).toBeGreaterThan(0.99);
    expect(Math.max(...star.voqHeatMap.peakBytes.flat())).toBeLessThanOrEqual(100e3);
    expect(star.voqDepth.totalBytes.at(-1)).toBeGreaterThan(600e3);
    expect(star.voqDepth.totalBytes).toHaveLength(100);
  });

  test("bursts from many edges to one are lost as Engset's formula says", async () => {
    // Frames of a slot's size make a burst each. A source is busy for 10 µs a burst, the guard included.
    const star = { type: "petaweb", edges: 41, cores: ["burst"], mtu: 12_000 };
    const { flows } = await runStar(star, { a: { to: 0, load: 0.9 / 40, frame: 11_250 } }, { duration: "200ms" });
    const others = 39 / 40;
    expect(Math.abs(flows.a.dropped["burst-lost"] / flows.a.offered - others / (1 + others))).toBeLessThan(0.015);
  });

  test("a user's schedule is followed slot by slot", async () => {
    const scheduler = scratch("schedule.txt", "1 2 0\n2 - 1\n");
    const { star } = await runStar({ edges: 3, cores: 1, scheduler }, { a: { load: 1, frame: 1518 } });
    expect(star.schedule.destinations.map((row) => row.slice(0, 3))).toEqual([
      [1, 2, 1],
      [2, -1, 2],
      [0, 1, 0],
    ]);
  });

  test("a matrix gives each source its share", async () => {
    const pattern = scratch("matrix.txt", "0 4 0\n1 0 1\n0 0 0\n");
    const { star } = await runStar(
      { edges: 3, log: { slots: 2000 } },
      { a: { pattern, load: 0.4, frame: 1518 } },
      { duration: "20ms" },
    );
    const share = (from, to) =>
      sum(star.log.filter((send) => send.from === from && send.to === to).map(({ bytes }) => bytes)) / 50e6;
    for (const [from, to, load] of [
      [0, 1, 0.4],
      [1, 0, 0.1],
      [1, 2, 0.1],
      [0, 2, 0],
      [2, 0, 0],
    ]) {
      expect(share(from, to)).toBeCloseTo(load, 1.7);
    }
  });
});

describe("service", () => {
  const flood = { pattern: "incast", to: 1, load: 1, frame: 1518 };

  test.each([{ dscp: 46 }, { pcp: 5 }])("traffic marked %j overtakes an overloaded VOQ", async (mark) => {
    const { flows } = await runStar(
      { edges: 4 },
      { flood, urgent: { from: 0, to: 1, rate: "1Gbps", frame: 500, ...mark } },
    );
    expect(flows.urgent.dropped).toEqual({});
    expect(flows.urgent.latencyNs.p50).toBeLessThan(150e3);
    expect(flows.flood.latencyNs.p50).toBeGreaterThan(1e6);
  });

  test.each(["islip", "pim", "max-weight", "fifo", "tdm", "frame", "rotor"])(
    "under %s, a reservation of 100 Mb/s holds its rate and its bound in overload",
    async (scheduler) => {
      // A fair share of the one output would be 45 Mb/s.
      const reservations = { r: { from: 0, to: 1, rate: "100Mbps", traffic: "voice" } };
      const star = { edges: 21, cores: 1, rate: "1Gbps", scheduler, reservations };
      const voice = { from: 0, to: 1, rate: "100Mbps", frame: 200 };
      const { flows, star: result } = await runStar(star, { flood, voice }, { duration: "30ms" });
      const { delayBoundNs } = result.reservations.r;
      expect(flows.flood.dropped["queue-full"]).toBeGreaterThan(0);
      expect(flows.voice.dropped).toEqual({});
      expect(flows.voice.latencyNs.max).toBeLessThanOrEqual(delayBoundNs);
      expect(flows.voice.inFlight).toBeLessThanOrEqual(delayBoundNs / 16e3);
      expect(delayBoundNs).toBeLessThan(scheduler === "frame" ? 2.2e6 : 0.4e6);
    },
  );

  test("traffic goes around a port that is reserved in full", async () => {
    const reservations = { r: { from: 0, to: 1, rate: "9Gbps", core: 0 } };
    const traffic = { a: { load: 0.2, frame: 1518, stop: "3ms" } };
    const { packets } = await runStar({ edges: 3, reservations }, traffic);
    expect(packets.delivered).toBe(packets.offered);
  });

  test("a reservation that no core has room for is split", async () => {
    const reservations = { r: { from: 0, to: 1, rate: "12Gbps" } };
    const { star } = await runStar({ edges: 2, reservations }, {});
    expect(star.reservations.r).toMatchObject({ cores: [0, 1], slotsPerFrame: 134 });
  });
});

describe("finite flows", () => {
  test("a listed flow completes when its last frame arrives", async () => {
    const flowList = scratch(
      "flows.txt",
      "src dst bytes start\n0 1 100 0.001\n1 0 1125kB 1ms\n0 1 1519 3ms\n0 1 5 9s\n",
    );
    const { flows } = await runStar({ ...PAIR, scheduler: "tdm" }, { a: { flowList } });
    expect(flows.a).toMatchObject({ delivered: 1 + 742 + 2, deliveredBytes: 100 + 1_125_000 + 1518 + 64 });
    expect(flows.a.completion).toMatchObject({ flows: 3, completed: 3 });
    const [small, , large] = flows.a.completion.bySize;
    expect(small).toMatchObject({ upToBytes: 100, meanNs: 109e3 });
    // A hundred slots' worth.
    expect(Math.abs(large.meanNs - (100 * 10e3 + 109e3))).toBeLessThanOrEqual(10e3);
  });

  test("drawn flows offer the load, with the sizes of the distribution", async () => {
    const flowSizes = scratch("sizes.txt", "1000 0\n1000 60\n10000 60\n90000 100\n");
    const { flows } = await runStar({ edges: 8 }, { a: { flowSizes, load: 0.3 } }, { duration: "20ms" });
    const { completion, offeredBytes } = flows.a;
    expect(offeredBytes / (8 * 50e6)).toBeCloseTo(0.3, 1.5);
    expect(completion.bySize.map(({ upToBytes }) => upToBytes)).toEqual([1000, 100_000]);
    expect(completion.bySize[0].flows / completion.flows).toBeCloseTo(0.6, 1.5);
  });
});
