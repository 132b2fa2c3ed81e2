import { expect, test } from "vitest";
import { runRfc2544 } from "../../src/measure/rfc2544/procedures.js";
import { seededRandom } from "../../src/random.js";
import { root, slotplane, slow } from "../support/environment.js";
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

const wire = (link, traffic?) => ({
  nodes: {
    a: { type: "host", address: ["10.0.0.1/24", "fd00::1/64"] },
    b: { type: "host", address: ["10.0.0.2/24", "fd00::2/64"] },
  },
  links: { w: { between: ["a", "b"], ...small, ...link } },
  traffic,
});

test.each([
  [{ rate: "1Gbps", delay: "200ms" }, 512, undefined],
  [{ rate: "400Gbps", delay: "1ms" }, "imix", undefined],
  [{ rate: "400Gbps", delay: "1ms" }, 1518, 100e3],
])("frames on their way are no backlog: %j at %s", async (link, frame, trial) => {
  expect((await measure(wire(link), frame, { trial })).throughput.percentOfLine).toBe(100);
});

test("streams of one sender share its line in the scenario's proportions", async () => {
  const traffic = {
    most: { from: "a", to: "b", load: 0.3 },
    least: { from: "a", to: "b", rate: "1Gbps", frame: 9000 },
    back: { from: "b", to: "a", load: 0.01 },
  };
  const { throughput, streams } = await measure(wire({}, traffic), 512);
  expect(throughput).toMatchObject({ percentOfLine: 100, l1BitsPerSecond: 2e10 });
  expect(streams.map(({ name, throughput }) => `${name} ${Math.round(throughput.percentOfLine)}`)).toEqual([
    "most 75",
    "least 25",
    "back 100",
  ]);
});

test("a frame that grew to hold its headers is labeled with its real size", async () => {
  const result = await measure(wire({}, { t: { from: "a", to: "fd00::2", load: 1 } }), 64);
  expect(result).toMatchObject({ frame: 66, requestedFrame: 64, lineFramesPerSecond: Math.round(1e10 / 8 / 86) });
});

test.each(Array.from({ length: process.env.SLOTPLANE_SLOW_TESTS ? 40 : 8 }, (_, seed) => seed))(
  "random path %i carries its narrowest link's rate, and the loss table agrees",
  slow,
  async (seed) => {
    const random = seededRandom(seed, "paths");
    const pick = (...choices) => choices[Math.floor(random() * choices.length)];
    const [frame, overhead] = [pick(64, 333, 1400), pick(0, 4, 22)];
    const rates = [1, 2, 3].map(() => Math.round(10 ** (8 + 3.6 * random())));
    const link = (index) => ({
      rate: `${rates[index]}bps`,
      delay: pick("1us", "50us", "300us", "20ms"),
      queue: pick("16KiB", "256KiB"),
    });
    const type = overhead === 22 ? "bridge" : "router";
    const scenario = chain(
      { a: { type }, b: { type }, c: { type } },
      { "h1-a": link(0), "a-b": link(1), "b-c": link(1), "c-h2": link(2) },
    );
    const tunnels = {
      4: { type: "static-lsp", path: ["a", "b", "c"], labels: [100] },
      22: { type: "pbb-te", isid: 1, attach: ["h1", "h2"], working: { path: ["a", "b", "c"], vid: 2 } },
    };
    const traffic = { f: { from: "h1", to: "h2", load: 1, ...(overhead === 4 && { tunnel: "t" }) } };
    const result = await measure({ ...scenario, traffic, tunnels: overhead ? { t: tunnels[overhead] } : {} }, frame, {
      resolution: 0.005,
    });
    const capacity = Math.min(rates[0], (rates[1] * (frame + 20)) / (frame + 20 + overhead), rates[2]) / rates[0];
    const found = result.throughput.percentOfLine;
    expect(Math.abs(found / 100 / capacity - 1)).toBeLessThan(0.005);
    for (const { percentOfLine, lossPercent } of result.lossCurve) {
      expect(lossPercent === 0).toBe(percentOfLine <= found);
      expect(lossPercent).toBeCloseTo(100 * Math.max(0, 1 - (100 * capacity) / percentOfLine), 0);
    }
  },
);

test.each([
  ["80%", 0],
  ["8Gbps", 0],
  ["80.5%", 1],
  ["1Mpps", 1],
  ["much", 2],
])("--require %s of a path of 8 Gb/s exits with %i", slow, (least, status) => {
  const outcome = slotplane(["rfc2544", `${root}/examples/line-rate.yaml`, "--frames", "1518", "--require", least]);
  expect([outcome.status, /below the required/.test(outcome.stderr)]).toEqual([status, status === 1]);
});
