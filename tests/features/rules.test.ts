import { expect, test } from "vitest";
import { runScenario } from "../../src/index.js";
import { scratchFolder } from "../support/environment.js";

const scratch = scratchFolder();
const flow = (keys = {}) => ({ from: "h1", to: "h2", rate: "1Mpps", count: 100, ...keys });

/** h1 - r - h2, with a slow way round through `far`. */
function scenario(router, traffic, rest = {}) {
  return {
    version: 1,
    duration: "3ms",
    routing: "shortest-path",
    nodes: {
      h1: { type: "host", address: ["10.1.0.2/24", "2001:db8:1::2/64"] },
      h2: { type: "host", address: ["10.2.0.2/24", "2001:db8:2::2/64"] },
      r: { type: "router", ...router },
      far: { type: "router" },
      last: { type: "router" },
    },
    links: {
      access: { between: ["h1", "r"], rate: "100Gbps" },
      direct: { between: ["r", "last"], rate: "1Gbps", priority: true },
      slow: { between: ["r", "far"], delay: "1ms" },
      back: { between: ["far", "last"] },
      exit: { between: ["last", "h2"] },
    },
    traffic,
    ...rest,
  };
}

const counted = (result) =>
  Object.fromEntries(Object.entries(result.counters.r).map(([name, { packets }]) => [name, packets]));

test.for([
  ["10.2.0.2", { source: "10.1.0.2/32", destination: "10.2.0.2/31" }, { destination: "10.2.0.3/32" }],
  [
    "2001:db8:2::2",
    { source: "2001:db8:1::2/128", destination: "2001:db8:2::2/127" },
    { source: "2001:db8:1:0:1::/80" },
  ],
])("every field of a packet to %s is matched", async ([to, addresses, otherAddress]) => {
  const exact = { ...addresses, protocol: "tcp", sourcePort: 258, destinationPort: "500-600", dscp: 46, in: "access" };
  const misses = [
    otherAddress,
    { protocol: "udp" },
    { sourcePort: 513 },
    { destinationPort: 601 },
    { dscp: 47 },
    { in: "slow" },
  ];
  const rules = [
    ...misses.map((miss) => ({ ...exact, ...miss, count: "miss" })),
    { ...exact, count: "__proto__" },
    { count: true },
  ];
  const result = await runScenario(
    scenario(
      { rules },
      { f: flow({ to, protocol: "tcp", sourcePort: 258, port: 600, dscp: 46, frame: 100, rate: "0.5Mpps" }) },
    ),
  );
  expect(Object.entries(result.counters.r)).toEqual([
    ["80", { packets: 0, bytes: 0 }],
    ["miss", { packets: 0, bytes: 0 }],
    ["__proto__", { packets: 100, bytes: 10_000 }],
  ]);
  expect(result.flows.f.delivered).toBe(100);
});

test("IPv6 packets meet their rules among IPv4 packets that have rules too", async () => {
  const rules = [
    { destination: "10.2.0.2/32", count: "four" },
    { destination: "2001:db8:2::2/128", count: "six" },
  ];
  const traffic = { four: flow({ rate: "20Mpps" }), six: flow({ to: "2001:db8:2::2", rate: "20Mpps" }) };
  expect(counted(await runScenario(scenario({ rules }, traffic)))).toEqual({ four: 100, six: 100 });
});

test("the first match drops, passes or picks a FIB", async () => {
  const rules = [{ destinationPort: 1 }, { destinationPort: 2, fib: "round" }, { destinationPort: "1-3", drop: true }];
  const traffic = Object.fromEntries([1, 2, 3, 4].map((port) => [`p${port}`, flow({ port, rate: "0.2Mpps" })]));
  const { flows } = await runScenario(scenario({ rules, ruleFibs: { round: { default: "far" } } }, traffic));
  expect(Object.values(flows).map(({ delivered, latencyNs }) => [delivered, latencyNs.min > 1e6])).toEqual([
    [100, false],
    [100, true],
    [0, false],
    [100, false],
  ]);
  expect(flows.p3.dropped).toEqual({ filtered: 100 });
});

test("a rule goes ahead of the peer-model table", async () => {
  const rules = [
    { destinationPort: 1, fib: "G" },
    { destinationPort: 2, type: "ping" },
  ];
  const traffic = Object.fromEntries([1, 2, 3].map((port) => [`p${port}`, flow({ port, rate: "0.2Mpps" })]));
  const { dropsByNode } = await runScenario(scenario({ rules }, traffic, { domains: { T: "10.2.0.0/24" } }));
  expect(dropsByNode).toEqual({ r: { "illegal-class": 100 }, last: { "illegal-class": 200 } });
});

test("a class wins the queue of a full link", async () => {
  const traffic = { bulk: flow({ rate: "3Gbps", count: 5000 }), voice: flow({ port: 5060, rate: "0.1Mpps" }) };
  const latency = async (rules) => (await runScenario(scenario({ rules }, traffic))).flows.voice.latencyNs.max;
  expect(await latency([{ destinationPort: 5060, class: 5 }])).toBeLessThan(20e3);
  expect(await latency([])).toBeGreaterThan(1e6);
});

test("events change rules in mid-run, alike on one and two workers", async () => {
  const file = scratch(
    "deny.rules",
    "@1.0.0.0/8 0.0.0.0/0 0 : 9 0 : 9 0/0\n@10.1.0.0/16 0.0.0.0/0 0 : 65535 0 : 65535 0/0\n",
  );
  const events = [
    { at: "1ms", router: "r", addRules: [{ number: 5, file, drop: true, count: true }] },
    { at: "1500us", router: "r", removeRules: 6 },
  ];
  const changing = scenario({ rules: [{ count: "rest" }] }, { f: flow({ count: 2000 }) }, { events });
  const [one, two] = [await runScenario(changing, { workers: 1 }), await runScenario(changing, { workers: 2 })];
  expect(counted(one)).toEqual({ 5: 0, 6: 500, rest: 1500 });
  expect(one.flows.f).toMatchObject({ delivered: 1500, dropped: { filtered: 500 } });
  expect({ ...two, host: 0 }).toEqual({ ...one, host: 0 });
});

test.for([
  [[{ in: "acess" }], /no link or star "acess".*access/],
  [[{ fib: "Q" }], /no FIB "Q"/],
  [[{ destinationPort: "9-1" }], /"9-1" is not/],
  [[{}, { number: 10 }], /two rules have the number 10/],
  [[{ source: "::/0", destination: "0.0.0.0/0" }], /one address is IPv4/],
  [[{ dorp: true }], /unknown key "dorp"/],
])("refuses %j", async ([rules, message]) => {
  await expect(runScenario(scenario({ rules }, {}))).rejects.toThrow(message);
});
