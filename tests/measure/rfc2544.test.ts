import { expect, test } from "vitest";
import { runRfc2544 } from "../../src/measure/rfc2544/procedures.js";
import { chain, router } from "../support/scenarios.js";

const RESOLUTION = 0.002;
const small = { queue: "16KiB" };

async function measure(scenario, frame, more = {}) {
  const options = { frames: [frame], resolution: RESOLUTION, workers: 1, warn() {}, ...more };
  return (await runRfc2544({ version: 1, routing: "shortest-path", ...scenario }, options)).results[0];
}

function expectLoad({ percentOfLine }, load) {
  expect(Math.abs(percentOfLine / 100 - load)).toBeLessThanOrEqual(RESOLUTION);
}

const withMiddle = (middle) =>
  chain({ r1: router(), r2: router() }, { "h1-r1": small, "r1-r2": { ...small, ...middle }, "r2-h2": small });

test("a 10 Gb/s path carries 14,880,952 frames of 64 bytes a second, once OSPF has converged", async () => {
  const result = await measure({ ...withMiddle({}), routing: "ospf" }, 64);
  expect(result.throughput).toEqual({
    framesPerSecond: 14_880_952,
    l1BitsPerSecond: 1e10,
    l2BitsPerSecond: 7_619_047_619,
    percentOfLine: 100,
  });
  expect(result.latencyNs.min).toBeCloseTo(3 * 5067.2);
  expect(result.backToBack.wholeTrial).toBe(true);
});

test("a slower middle link sets the throughput, the loss curve and the longest burst", async () => {
  const result = await measure(withMiddle({ rate: "6.5Gbps" }), 512);
  expectLoad(result.throughput, 0.65);
  expectLoad(result.throughputWithLoss, 0.65 / 0.995);
  expect(result.lossCurve.map(({ lossPercent }) => Math.round(lossPercent))).toEqual([35, 28, 19, 7, 0, 0]);
  expect(result.backToBack.frames).toBeCloseTo(16_384 / 532 / 0.35, -1);
});

test("a large buffer hides no overload, even in a trial too short to fill it", async () => {
  const result = await measure(withMiddle({ rate: "9.9Gbps", queue: "64MiB" }), 1518, { trial: 20e6 });
  expectLoad(result.throughput, 0.99);
  expect(result.trialCapped).toBe(true);
});

test.each([64, 1518])("PBB's 22 bytes cost their share at %i bytes", async (frame) => {
  const tunnels = { t: { type: "pbb-te", isid: 1, attach: ["h1", "h2"], working: { path: ["a", "b"], vid: 2 } } };
  const scenario = chain(
    { a: { type: "bridge" }, b: { type: "bridge" } },
    { "h1-a": small, "a-b": small, "b-h2": small },
  );
  expectLoad((await measure({ ...scenario, tunnels }, frame)).throughput, (frame + 20) / (frame + 42));
});

test("a star's guard time costs its share", async () => {
  const { nodes, links } = withMiddle({});
  const { "r1-r2": _, ...access } = links;
  const stars = { s: { type: "aapn", edges: ["r1", "r2"], cores: 1, rate: "10Gbps", slot: "10us", guard: "2us" } };
  // Slots carry frames without the preamble and the gap.
  expectLoad((await measure({ nodes, links: access, stars }, 1518, { trial: 100e6 })).throughput, (0.8 * 1538) / 1518);
});

test("a path that carries nothing is refused with the reason", async () => {
  await expect(measure(withMiddle({ mtu: 1000 }), 1518)).rejects.toThrow(/do not get through \(too-big\)/);
});

test("warns once for all sizes, and not of the values that it replaces", async () => {
  const warnings: string[] = [];
  const traffic = { f: { from: "h1", to: "h2", load: 40, start: "2ms" } };
  const scenario = { ...chain({ r: router() }), duration: "1ms", stars: { metro: { edges: 2 } }, traffic };
  const warn = (warning: string): void => void warnings.push(warning);
  await measure(scenario, 1518, { frames: [1280, 1518], trial: 100e3, set: { "stars.metor.edges": 2 }, warn });
  expect(warnings).toEqual([expect.stringContaining('did you mean "metro"?')]);
});
