import { expect, test } from "vitest";
import { run, withNetwork } from "../support/scenarios.js";

const linksOf = (topology, more = {}) =>
  withNetwork({ topology, ...more }, {}, ({ links }) =>
    [...links.values()].map(({ name, spec }) => ({ name, ...spec })),
  );

/** The links that a packet crosses from h0 to each of `others`. */
async function hopsFromFirst(topology, others) {
  const traffic = Object.fromEntries(others.map((to) => [to, { from: "h0", to, rate: "1Mpps", count: 1 }]));
  const { flows } = await run({ topology: { ...topology, delay: "100us" }, traffic });
  return others.map((to) => Math.round(flows[to].latencyNs.max / 100_000));
}

test.for([2, 4, 6])("a fat tree of k = %i has k^3/4 hosts, and 5k^2/4 routers of k ports", async (k) => {
  const ends = (await linksOf({ fatTree: k })).flatMap(({ between }) => between);
  const ports = [...new Set(ends)].map((name) => ends.filter((end) => end === name).length);
  expect(ports.sort()).toEqual([...Array(k ** 3 / 4).fill(1), ...Array((5 * k * k) / 4).fill(k)]);
});

test("hosts are numbered rack by rack, and pod by pod", async () => {
  expect(await hopsFromFirst({ fatTree: 4 }, ["h1", "h2", "h3", "h4", "h15"])).toEqual([2, 4, 4, 6, 6]);
  const leafSpine = { leaves: 3, spines: 2, hosts: 4 };
  expect(await hopsFromFirst({ leafSpine }, ["h3", "h4", "h11"])).toEqual([2, 4, 4]);
});

test.for([
  [{ fatTree: 4 }, 4],
  [{ leafSpine: { leaves: 2, spines: 4, hosts: 2 } }, 2.5],
])("%j oversubscribed %d times carries that part of what a rack sends", async ([shape, oversubscription]) => {
  const flow = (from, to) => ({ from, to, load: 1, frame: 1230, flows: 64 });
  const { flows } = await run({
    topology: { ...shape, oversubscription, rate: "10Gbps", queue: "10kB" },
    traffic: { a: flow("h0", "h2"), b: flow("h1", "h3") },
    duration: "10ms",
  });
  expect(((flows.a.delivered + flows.b.delivered) / 20_000) * oversubscription).toBeCloseTo(1, 1);
});

test("every link gets the topology's keys, unless the scenario replaces it", async () => {
  const links = await linksOf(
    { leafSpine: { leaves: 2, spines: 1, hosts: 1 }, rate: "100Gbps", ecn: "1KiB", mtu: 1500 },
    { links: { "h0-leaf0": { between: ["h0", "leaf0"], rate: "1Gbps" } } },
  );
  expect(links.map(({ name, rate, ecn, mtu }) => [name, rate, ecn, mtu])).toEqual([
    ["leaf0-spine0", 100e9, 1024, 1500],
    ["leaf1-spine0", 100e9, 1024, 1500],
    ["h0-leaf0", 1e9, undefined, 9216],
    ["h1-leaf1", 100e9, 1024, 1500],
  ]);
});

test.for([
  [{ fatTree: 5 }, /topology.fatTree: must be even/],
  [{ fatTree: 1000 }, /topology.fatTree: makes 251250000 nodes .* the limits are/],
  [{ leafSpine: { leaves: 1000, spines: 1000, hosts: 1 } }, /topology.leafSpine: makes 3000 nodes and 1001000 links/],
  [{ leafSpine: { leaves: 2, spines: 2 } }, /topology.leafSpine.hosts: is missing/],
  [{ fattree: 4 }, /topology.fattree: unknown key .*fatTree/],
  [{ fatTree: 4, oversubscription: 1e9 }, /topology.oversubscription: gives the links between routers 10 b/],
  [{ fatTree: 4, priority: true, weights: [1] }, /topology.weights: cannot go with/],
])("%j is refused", async ([topology, message]) => {
  await expect(run({ topology })).rejects.toThrow(message);
});
