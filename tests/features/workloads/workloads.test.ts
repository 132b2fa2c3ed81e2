import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { sum } from "../../../src/sum.js";
import { scratchFolder, slotplane, slotplaneJson, slow } from "../../support/environment.js";
import { chain, outsideHost, router, run } from "../../support/scenarios.js";

const file = scratchFolder();
const topology = { fatTree: 4, rate: "10Gbps", delay: "1us", queue: "64MiB" };
const tree = (traffic, more = {}) => ({
  duration: "5ms",
  topology,
  traffic: { work: { hosts: "all", ...traffic } },
  ...more,
});
const star = (traffic, more = {}) => ({
  duration: "20ms",
  stars: { s: { edges: 8, buffer: "1GiB", voq: "1GiB" } },
  traffic: { work: { star: "s", ...traffic } },
  ...more,
});
const flowSizes = file("sizes.txt", "1000 0\n99000 1\n");

test("a pattern among hosts loads each host's link by its `load`", async () => {
  const scenario = tree({ pattern: "permutation", load: 0.25, frame: 200, flows: 64 });
  const result = await run(scenario);
  const sending = Object.values(result.links).flatMap((ways) => ways.filter(({ from }) => /^h\d/.test(from)));
  expect(sending.map(({ utilization }) => utilization)).toEqual(Array(16).fill(expect.closeTo(0.25, 1.8)));
  expect(result.packets.dropped).toEqual({});
  expect(outsideHost(await run(scenario, { workers: 3 }))).toEqual(outsideHost(result));
});

test.each([{}, { transport: "cubic", initialWindow: 100 }])(
  "a flow that has the network to itself has a slowdown of 1: %j",
  async (more) => {
    const flowList = file("alone.txt", "h0 h1 3036 0\nh0 h3 75900 1ms\nh2 h15 15180 2ms\n");
    const { completion } = (await run(tree({ flowList, ...more }))).flows.work;
    expect(completion.bySize.map(({ p99Slowdown }) => p99Slowdown)).toEqual(Array(2).fill(expect.closeTo(1, 1.5)));
    expect(completion).toMatchObject({ completed: 3, meanSlowdown: expect.closeTo(1, 1.5) });
  },
);

test("`drain` runs on until the flows have completed, and no longer than it says", async () => {
  const scenario = tree({ flowList: file("long.txt", "h0 h9 14600000 0\n"), transport: "newreno" });
  const [drained, cut] = [await run({ ...scenario, drain: "10s" }), await run({ ...scenario, drain: "1ms" })];
  expect((drained.durationNs + drained.drainNs) / drained.flows.work.completion.p99Ns).toBeCloseTo(1.01, 1.7);
  expect([cut.drainNs, cut.flows.work.completion.completed]).toEqual([1e6, 0]);
  const plain = await run(scenario);
  expect([drained.links, drained.flows.work.transport]).toEqual([plain.links, plain.flows.work.transport]);
});

const narrow = (load, queue) => ({
  ...chain({ r: router() }, { "h1-r": { rate: "10Gbps" }, "r-h2": { rate: "1Gbps", queue } }),
  duration: "50ms",
  traffic: { work: { from: "h1", to: "h2", load, frame: 500, arrivals: "poisson" } },
});

test.each([
  ["a link at 95%", narrow(0.095, "64MiB"), false],
  ["a link at 105%", narrow(0.105, "64MiB"), true],
  ["a link whose queue has filled", narrow(0.2, "100kB"), false],
  ["a star at 0.7", star({ load: 0.7, frame: 1500 }), false],
  ["a star at 1.1", star({ load: 1.1, frame: 1500 }), true],
  ["finite flows on a star at 0.5", star({ flowSizes, load: 0.5 }), false],
  ["finite flows on a star at 1.3", star({ flowSizes, load: 1.3 }), true],
  [
    "one connection that fills a deep queue",
    { ...narrow(0, "64MiB"), traffic: { work: { from: "h1", to: "h2", transport: "cubic" } } },
    false,
  ],
  ["TCP flows at 0.3", tree({ flowSizes, load: 0.3, transport: "cubic" }, { duration: "20ms" }), false],
  ["TCP flows at 1.3", tree({ flowSizes, load: 1.3, transport: "cubic" }, { duration: "20ms" }), true],
])("saturation of %s", slow, async (_, scenario, saturated) => {
  expect((await run(scenario)).saturated).toBe(saturated);
});

test("the report has a row for each flow, slowdown curves, and queues whose mean is the result's", slow, async () => {
  const out = file("report");
  const { flows, links } = await run(tree({ flowSizes, load: 0.4, transport: "dctcp" }), { out });
  const rows = (name) =>
    readFileSync(`${out}/${name}.csv`, "utf8")
      .trim()
      .split(/\r?\n/)
      .slice(1)
      .map((line) => line.split(","));
  expect(rows("transfers")).toHaveLength(flows.work.completion.flows);
  expect(rows("transfers").filter((row) => row[5] !== "")).toHaveLength(flows.work.completion.completed);
  const longest = rows("queues").filter(([name], _, [[first]]) => name === first);
  const mean = longest.reduce((sum, [, from, to, bytes]) => sum + (to - from) * bytes, 0) / 5e6;
  expect(
    mean /
      Math.max(
        ...Object.values(links)
          .flat()
          .map((way) => way.meanQueueBytes),
      ),
  ).toBeCloseTo(1, 3);
  expect(readFileSync(`${out}/report.html`, "utf8")).toMatch(/Slowdown by flow size, p99.*Queues over time/s);
});

test("a sweep takes a range, and carries completion times and saturation", slow, () => {
  const scenario = file("sweep.json", JSON.stringify({ version: 1, ...star({ flowSizes, load: 0.1 }) }));
  const { rows } = slotplaneJson(["sweep", scenario, "--vary", "traffic.work.load=0.1:1.3:0.6", "--seeds", "1"]);
  expect(rows.map((row) => [row["traffic.work.load"], row.saturated])).toEqual([
    [0.1, false],
    [0.7, false],
    [1.3, true],
  ]);
  const { completion } = slotplaneJson(["run", scenario]).flows.work;
  expect(rows[0]).toMatchObject({
    p99CompletionNs: completion.p99Ns,
    unfinishedFlows: completion.flows - completion.completed,
  });
});

test("a sweep of `switch` finds where FIFO saturates", slow, () => {
  const flags = ["--set", "scheduler=fifo", "--set", "slots=20000", "--vary", "load=0.5:0.7:0.2", "--seeds", "2"];
  const { rows } = slotplaneJson(["sweep", "switch", ...flags]);
  expect(rows).toMatchObject([
    { throughput: expect.closeTo(0.5, 2), saturated: false },
    { throughput: expect.closeTo(0.602, 2), saturated: true },
  ]);
});

test.each([
  ["load=0.9:0.1:0.1", /must rise/],
  ["load=0:1:0", /must rise/],
  ["load=1us:1ms:1us", /differ in their units/],
  ["lode=0.5", /switch has no "lode"/],
  ["load=2", /switch: load/],
])("--vary %s is refused", slow, (axis, message) => {
  expect(slotplane(["sweep", "switch", "--vary", axis]).stderr).toMatch(message);
});

test.each(["aapn", "ethernet"])("a warmup is left out of the throughput and the delays of an %s star", async (type) => {
  const traffic = {
    early: { star: "s", load: 0.9, frame: 1500, stop: "2ms" },
    late: { star: "s", load: 0.3, frame: 1500 },
  };
  const { stars, flows } = await run({ duration: "30ms", warmup: "15ms", stars: { s: { type, edges: 8 } }, traffic });
  expect(stars.s.throughput).toBeCloseTo(0.3, 2);
  if (type === "aapn") expect(sum(Object.values(stars.s.latencyNs)) / flows.late.latencyNs.mean).toBeCloseTo(1, 2);
});

test("a list whose flows start after the end gets a warning", async () => {
  const warnings = [];
  await run(tree({ flowList: file("late.txt", "0 1 500 1000\n1 2 500 2000\n") }), {
    onWarning: (text) => warnings.push(text),
  });
  expect(warnings).toEqual([expect.stringMatching(/2 of 2 flows start after the `duration`.*timeUnit/)]);
});
