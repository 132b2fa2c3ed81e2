import { expect, test } from "vitest";
import { needs, scratchFolder, shared } from "../../support/environment.js";
import { outsideHost, run } from "../../support/scenarios.js";

const file = scratchFolder();
const links = { rate: "10Gbps", delay: "1us", queue: "1MiB", ecn: "30kB" };
const topology = { fatTree: 4, ...links };
const tree = (traffic, more = {}) => ({
  duration: "20ms",
  topology,
  traffic: { work: { hosts: "all", transport: "dctcp", ...traffic } },
  ...more,
});

test("drawn flows offer their load, and give one result on any number of workers", async () => {
  const scenario = tree({ flowSizes: file("sizes.txt", "1000 0\n99000 1\n"), load: 0.3, stop: "15ms" });
  const result = await run(scenario);
  const { transport, completion } = result.flows.work;
  // Three standard deviations of the bytes in 1,800 flows.
  expect(Math.abs(transport.receivedBytes / ((16 * 0.3 * 10e9 * 0.015) / 8) - 1)).toBeLessThan(0.082);
  expect(completion).toMatchObject({ flows: transport.connections, completed: transport.connections });
  for (const workers of [2, 5]) expect(outsideHost(await run(scenario, { workers }))).toEqual(outsideHost(result));
});

test("a warmup leaves out the flows that start in it, and unfinished flows are counted", async () => {
  const flowList = file("flows.txt", "h0 h5 1000 1ms\nh1 h9 1000 3ms\nh2 h15 1000000000 3ms\n");
  const { completion } = (await run(tree({ flowList }, { warmup: "2ms" }))).flows.work;
  expect(completion.bySize).toMatchObject([
    { flows: 1, completed: 1 },
    { flows: 1, completed: 0 },
  ]);
});

test("an incast takes the time of its bytes on the receiver's link", async () => {
  const { flows } = await run(tree({ hosts: ["h0", "h3", "h6", "h12"], to: "h3", bytes: 1_460_000 }));
  const [{ flows: count, p99Ns }] = flows.work.completion.bySize;
  expect([count, p99Ns / (3000 * 1538 * 0.8)]).toEqual([3, expect.closeTo(1, 1)]);
});

test.each([
  ["ring-all-reduce", 6],
  ["all-to-all", 3],
])("%s runs its %i steps one after another", async (collective, steps) => {
  const scenario = tree(
    { hosts: ["h0", "h1", "h2", "h3"], collective, bytes: 4 * 1_460_000 },
    { topology: { ...links, leafSpine: { leaves: 1, spines: 1, hosts: 4 } } },
  );
  const stepNs = 1000 * (1538 + 84) * 0.8;
  const completedBy = async (share) =>
    (await run({ ...scenario, duration: `${Math.round(share * steps * stepNs)}ns` })).flows.work.transport.completed;
  expect([await completedBy(0.95), await completedBy(1.1)]).toEqual([4 * (steps - 1), 4 * steps]);
  expect(outsideHost(await run(scenario, { workers: 2 }))).toEqual(outsideHost(await run(scenario)));
});

test("htsim's matrix and a list with a stated time unit give the same flows", async () => {
  const matrix = file(
    "flows.cm",
    "Nodes 16\r\nConnections 2\r\n3->12 id 1 start 2000000000 size 50000\r\n4->1 size 7000 start 0\r\n",
  );
  const list = file("flows.list", "3 12 50000 2000\n4 1 7000 0\n");
  const [first, second] = [await run(tree({ flowList: matrix })), await run(tree({ flowList: list, timeUnit: "us" }))];
  expect(first.flows.work.transport).toMatchObject({ completed: 2, receivedBytes: 57_000 });
  expect(second.flows).toEqual(first.flows);
});

test("htsim's own incast runs", async (context) => {
  needs(context, "shared");
  const big = { topology: { ...topology, fatTree: 8, rate: "100Gbps", queue: "4MiB" }, duration: "30ms" };
  const { flows } = await run(tree({ flowList: shared("data/workloads/incast_128.cm") }, big));
  expect(flows.work.transport).toMatchObject({ completed: 127, receivedBytes: 127 * 2e6 });
});

test.each([
  [{ hosts: ["h0", "h0"] }, /names h0 twice/],
  [{ hosts: ["h0"] }, /fewer than two/],
  [{ hosts: ["h0", "h1"], to: "h2" }, /"h2" is not among the hosts/],
  [{ hosts: undefined }, /give either `hosts`/],
  [{ flowList: file("cut.cm", "Nodes 16\nConnections 2\n1->2 start 0 size 5\n") }, /cut.cm.*2 connections.*1/],
  [{ flowList: file("trigger.cm", "Nodes 16\nConnections 1\n1->2 trigger 1 size 5\n") }, /trigger.cm:3: "trigger"/],
  [{ flowList: file("far.cm", "Nodes 32\nConnections 1\n1->20 start 0 size 5\n") }, /far.cm:3/],
])("%j is refused", async (traffic, message) => {
  await expect(run(tree(traffic))).rejects.toThrow(message);
});
