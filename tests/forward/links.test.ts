import { expect, test } from "vitest";
import { chain, outsideHost, router, run } from "../support/scenarios.js";

const flow = (fields) => ({ from: "h1", to: "h2", ...fields });
const across = (link, traffic, more = {}) => run({ ...chain({ r1: router() }, { "r1-h2": link }), traffic, ...more });

test("latency is each link's line time and delay, from the first bit to the last", async () => {
  const { flows } = await across(
    { rate: "1Gbps", delay: "100us" },
    { one: flow({ rate: "1000pps", frame: 1000, count: 1 }) },
  );
  const expected = 816 + 5000 + 8160 + 100_000;
  expect(flows.one.latencyNs).toEqual({ min: expected, mean: expected, p50: expected, p99: expected, max: expected });
});

test("64-byte frames fill 400 Gb/s without drift", async () => {
  const fast = { rate: "400Gbps" };
  const { flows } = await run({
    ...chain({}, { "h1-h2": fast }),
    duration: "1680us",
    traffic: { full: flow({ load: 1 }) },
  });
  expect(flows.full).toMatchObject({
    offered: 1_000_000,
    dropped: {},
    longestGapNs: 1.68,
    latencyNs: { max: 5001.68 },
  });
});

test("Poisson arrivals wait as in an M/D/1 queue", async () => {
  const traffic = { random: flow({ load: 0.8, frame: 1230, arrivals: "poisson" }) };
  const base = chain({ r1: router() });
  const { flows } = await run({ ...base, duration: "1s", traffic: { random: { ...traffic.random, from: "r1" } } });
  const service = 1000;
  expect((flows.random.latencyNs.mean - 5000 - service) / service).toBeCloseTo(0.8 / (2 * (1 - 0.8)), 1);
});

test.each([false, true])("a full queue drops the excess and bounds the wait (priority: %s)", async (priority) => {
  const link = { rate: "1Gbps", queue: "10kB", priority };
  const { flows } = await across(link, { heavy: flow({ load: 0.4, frame: 980 }) }, { duration: "100ms" });
  expect(flows.heavy.dropped["queue-full"] / flows.heavy.offered).toBeCloseTo(0.75, 2);
  expect(Math.abs(flows.heavy.latencyNs.max - (10_800 + 80_000))).toBeLessThanOrEqual(8000);
});

test.for([{ loss: 1e-9 }, { priority: true }, { jitter: "0.001ns" }])(
  "%o changes neither latency nor what a queue holds, at a host or at a router",
  async (option) => {
    const overloaded = async (extra) => {
      const links = { "h1-r1": { queue: "30kB", ...extra }, "r1-h2": { rate: "4Gbps", queue: "3kB", ...extra } };
      const traffic = { heavy: flow({ load: 1.3, frame: "imix", arrivals: "poisson" }) };
      return outsideHost(await run({ ...chain({ r1: router() }, links), traffic, duration: "3ms" }));
    };
    const plain = await overloaded({});
    expect(Object.keys(plain.dropsByNode)).toEqual(["h1", "r1"]);
    expect(await overloaded(option)).toEqual(plain);
  },
);

test("frames that jitter has bunched still come no faster than the link's rate", async () => {
  const links = { "h1-r1": { jitter: "1ms" }, "r1-h2": { queue: "0B" } };
  const traffic = { steady: flow({ load: 0.8, frame: 1518 }) };
  const { flows } = await run({ ...chain({ r1: router() }, links), traffic, duration: "20ms" });
  expect(flows.steady.dropped).toEqual({});
  expect(flows.steady.latencyNs.max).toBeLessThanOrEqual(1e6 + 2 * (5000 + 1230.4));
  expect(flows.steady.delivered).toBeGreaterThan(12_000);
});

test.for([7e9, 300e9, 13e12, 100e12])("a link of %d b/s carries exactly its rate", async (rate) => {
  const frames = 300_000;
  const duration = `${(frames * 84 * 8e9) / rate}ns`;
  const scenario = { ...chain({}, { "h1-h2": { rate: `${rate}bps`, delay: "0ns", queue: "200B" } }), duration };
  const full = (await run({ ...scenario, traffic: { f: flow({ load: 1 }) } })).flows.f;
  expect(full.dropped).toEqual({});
  expect(Math.abs(full.offered - frames)).toBeLessThanOrEqual(1);
  const over = (await run({ ...scenario, traffic: { f: flow({ load: 1.5 }) } })).flows.f;
  expect(Math.abs(over.delivered - frames)).toBeLessThanOrEqual(1);
});

test.for(["constant", "poisson"])("a %s flow of 1 b/s sends 1 b/s", async (arrivals) => {
  const traffic = { slow: flow({ rate: "1bps", frame: 1000, arrivals }) };
  const { flows } = await run({ ...chain({}), traffic, duration: "3200000s" });
  expect(Math.abs(flows.slow.offered - 400)).toBeLessThanOrEqual(arrivals === "constant" ? 0 : 60);
});

test("a higher priority loses nothing to an overload, and waits for one frame at most", async () => {
  const traffic = { bulk: flow({ load: 0.5, frame: 1230 }), voice: flow({ rate: "10Mbps", frame: 105, dscp: 46 }) };
  const { flows } = await across({ rate: "1Gbps", priority: true }, traffic, { duration: "20ms" });
  expect(flows.voice.dropped).toEqual({});
  expect(flows.voice.latencyNs.max).toBeLessThanOrEqual(5100 + 10_000 + 6000);
  expect(flows.bulk.dropped["queue-full"]).toBeGreaterThan(0);
});

test("loss has its rate, and jitter its range, without reordering", async () => {
  const { flows } = await across(
    { loss: "5%", jitter: "8us" },
    { some: flow({ rate: "100kpps" }) },
    { duration: "1s" },
  );
  const { dropped, offered, reordered, latencyNs } = flows.some;
  expect(dropped["link-loss"] / offered).toBeCloseTo(0.05, 2);
  expect([
    reordered,
    Math.round((latencyNs.max - latencyNs.min) / 100),
    Math.round((latencyNs.mean - latencyNs.min) / 100),
  ]).toEqual([0, 80, 40]);
});

test.each([1, 3])(
  "a failure loses what is on the link and what comes until the repair (%i workers)",
  async (workers) => {
    const events = [
      { at: "2ms", fail: "r1-h2" },
      { at: "3ms", restore: "r1-h2" },
    ];
    const scenario = chain({ r1: router() }, { "r1-h2": { delay: "500us" } });
    const { flows } = await run(
      { ...scenario, events, duration: "5ms", traffic: { steady: flow({ rate: "1Mpps" }) } },
      { workers },
    );
    expect(flows.steady.dropped).toEqual({ "link-down": 1500 });
    expect(flows.steady.longestGapNs).toBe(1_501_000);
  },
);

test("one direction can fail alone, and a restored node leaves its failed link down", async () => {
  const traffic = {
    east: flow({ rate: "1Mpps", start: "100us", count: 10 }),
    west: { from: "h2", to: "h1", rate: "1Mpps", start: "100us", count: 10 },
  };
  const events = [
    { at: "0s", fail: "r1-h2", from: "r1" },
    { at: "1us", fail: "r1" },
    { at: "2us", restore: "r1" },
  ];
  const { flows } = await across({}, traffic, { events });
  expect([flows.east.delivered, flows.west.delivered]).toEqual([0, 10]);
});
