import { describe, expect, test } from "vitest";
import { seededRandom } from "../../../src/random.js";
import { needs, scratchFolder, slow, tsharkFields } from "../../support/environment.js";
import { chain, outsideHost, router, run } from "../../support/scenarios.js";

const file = scratchFolder();
const ALGORITHMS = ["newreno", "cubic", "dctcp"];
const QUICK = { minRto: "1ms", initialRto: "2ms" };

function dumbbell(narrow, traffic, more = {}) {
  const fast = { rate: "10Gbps", delay: "1us", queue: "16MiB" };
  const network = chain({ r1: router(), r2: router() }, { "h1-r1": fast, "r1-r2": narrow, "r2-h2": fast });
  return { ...network, traffic: { bulk: { from: "h1", to: "h2", transport: "newreno", ...traffic } }, ...more };
}

test("a connection that fits its first window takes one and a half round trips and its time on the wire", async () => {
  const nodes = { a: { type: "host" }, b: { type: "host" } };
  const links = { wire: { between: ["a", "b"], rate: "1Gbps", delay: "1ms" } };
  const traffic = { bulk: { from: "a", to: "b", transport: "cubic", bytes: 14_600 } };
  const { flows, packets } = await run({ duration: "10ms", nodes, links, traffic });
  // Two SYNs of 70 bytes, an ACK of 64 and ten frames of 1,518, each with 20 of preamble and gap.
  expect(flows.bulk.completion.bySize[0].meanNs).toBeCloseTo(3e6 + 8 * (2 * 90 + 84 + 10 * 1538), -3);
  expect(flows.bulk.transport).toMatchObject({ completed: 1, receivedBytes: 14_600, retransmitted: 0 });
  expect(packets).toMatchObject({ offered: 24, delivered: 24 });
});

test.each(["newreno", "cubic"])("%s fills a link whose queue holds a round trip", async (transport) => {
  const narrow = { rate: "40Mbps", delay: "6ms", queue: "64kB" };
  const { flows } = await run(dumbbell(narrow, { transport, flows: 2 }, { duration: "20s", warmup: "4s" }));
  expect(flows.bulk.transport.goodputBps / ((40e6 * 1460) / 1538)).toBeCloseTo(1, 1.5);
  expect(flows.bulk.transport.fairness).toBeGreaterThan(0.85);
});

test("DCTCP holds the queue near its threshold, with no loss", async () => {
  const narrow = { rate: "1Gbps", delay: "40us", queue: "1MiB", ecn: "45kB" };
  const { flows, links } = await run(
    dumbbell(narrow, { transport: "dctcp", flows: 3 }, { duration: "200ms", warmup: "50ms" }),
  );
  expect(flows.bulk.transport).toMatchObject({ retransmitted: 0, goodputBps: expect.closeTo(949e6, -7) });
  expect(links["r1-r2"][0].meanQueueBytes / 45e3).toBeCloseTo(1, 0.5);
});

test.each([0.0005, 0.002, 0.005])("at a loss of %f NewReno follows Mathis's formula", slow, async (loss) => {
  const { flows } = await run(
    dumbbell({ rate: "1Gbps", delay: "15ms", loss }, {}, { duration: "300s", warmup: "10s" }),
  );
  const mathis = ((1460 * 8) / 0.03) * Math.sqrt(1.5 / loss);
  expect(Math.abs(flows.bulk.transport.goodputBps / mathis - 1)).toBeLessThan(0.25);
});

test("a receiver's window limits the rate to a window in a round trip", async () => {
  const scenario = dumbbell(
    { rate: "1Gbps", delay: "5ms" },
    { receiveWindow: "29200B" },
    { duration: "2s", warmup: "1s" },
  );
  expect((await run(scenario)).flows.bulk.transport.goodputBps / ((29_200 * 8) / 0.01)).toBeCloseTo(1, 1.5);
});

test.each(Array.from({ length: 30 }, (_, seed) => seed))(
  "under loss and failures every byte arrives, seed %i",
  async (seed) => {
    const random = seededRandom(seed);
    const pick = (...values) => values[Math.floor(random() * values.length)];
    const link = (between, delay) => ({
      between,
      delay,
      rate: "1Gbps",
      loss: pick(0, 0.01, 0.1),
      queue: pick("6kB", "1MiB"),
      ecn: "4kB",
    });
    const { nodes } = chain({ r1: router(), r2: router(), r3: router() });
    // The two ways cost the same. While the direct one is down its packets take the other, and those after overtake them.
    const links = {
      in: link(["h1", "r1"], "1us"),
      direct: { ...link(["r1", "r2"], "5us"), cost: 2 },
      up: link(["r1", "r3"], "90us"),
      down: link(["r3", "r2"], "70us"),
      out: link(["r2", "h2"], "1us"),
    };
    const failing = pick("direct", "direct", "in", "out");
    const events = [
      { at: "300us", fail: failing },
      { at: pick("700us", "9ms"), restore: failing },
    ];
    const [flows, bytes] = [pick(1, 3, 20), pick(1, 1460, 1461, 30_000, 400_000)];
    const options = {
      transport: pick(...ALGORITHMS),
      pacing: pick(true, false),
      delayedAck: pick(false, "100us"),
      ...QUICK,
    };
    const traffic = { bulk: { from: "h1", to: pick("h2", "2001:db8:2::2", "r2"), flows, bytes, ...options } };
    const scenario = { duration: "600s", seed, nodes, links, events, traffic };
    const result = await run(scenario);
    expect(result.flows.bulk.transport).toMatchObject({ completed: flows, receivedBytes: flows * bytes });
    expect(result.packets.inFlight).toBe(0);
    if (seed % 5 === 0) expect(outsideHost(await run(scenario, { workers: 3 }))).toEqual(outsideHost(result));
  },
);

test.each(ALGORITHMS)("%s delivers every byte while a flapping link reorders its packets", async (transport) => {
  const { nodes } = chain({ r1: router(), r2: router() });
  const links = {
    in: { between: ["h1", "r1"] },
    near: { between: ["r1", "r2"], delay: "5us" },
    far: { between: ["r1", "r2"], delay: "300us" },
    out: { between: ["r2", "h2"] },
  };
  const events = Array.from({ length: 60 }, (_, turn) => ({
    at: `${170 * (turn + 1)}us`,
    [turn % 2 ? "restore" : "fail"]: "near",
  }));
  const traffic = { bulk: { from: "h1", to: "h2", transport, flows: 8, bytes: 1e6, ...QUICK } };
  const { bulk } = (await run({ duration: "10s", nodes, links, events, traffic })).flows;
  expect(bulk.reordered).toBeGreaterThan(20);
  expect(bulk.transport).toMatchObject({ completed: 8, receivedBytes: 8e6 });
});

test.for(["h2", "2001:db8:2::2"])(
  "tshark follows connections to %s, and counts our retransmissions",
  slow,
  async (to, context) => {
    needs(context, "tshark");
    const traffic = { to, flows: 3, bytes: 600_000 };
    const more = { duration: "5s", capture: ["h1-r1"] };
    const out = file(`to-${to.length}`);
    const { flows } = await run(dumbbell({ rate: "100Mbps", delay: "2ms", queue: "30kB" }, traffic, more), { out });
    const fields = [
      "tcp.stream",
      "tcp.checksum.status",
      "_ws.malformed",
      "tcp.analysis.retransmission",
      "tcp.analysis.out_of_order",
    ];
    const rows = tsharkFields(`${out}/h1-r1.pcapng`, fields, ["-o", "tcp.check_checksum:TRUE"]);
    expect(new Set(rows.map(([stream, checksum, malformed]) => `${stream} ${checksum} ${malformed}`))).toEqual(
      new Set(["0 1 ", "1 1 ", "2 1 "]),
    );
    expect(flows.bulk.transport.retransmitted).toBeGreaterThan(10);
    expect(rows.filter(([, , , again, late]) => again || late)).toHaveLength(flows.bulk.transport.retransmitted);
  },
);

describe("connections cross", () => {
  const bulk = { from: "h1", to: "h2", transport: "cubic", flows: 2, bytes: 300_000, ...QUICK };
  const three = chain({ r1: router(), r2: router(), r3: router() });
  const apart = { nodes: three.nodes, links: { a: { between: ["h1", "r1"] }, b: { between: ["r3", "h2"] } } };
  const among = { star: "s", pattern: "permutation", transport: "dctcp", bytes: 300_000, ...QUICK };
  test.each([
    [
      "an LSP",
      {
        ...three,
        routing: "ospf",
        tunnels: { t: { type: "mpls", from: "r1", to: "r3", path: ["r1", "r2", "r3"] } },
        traffic: { bulk: { ...bulk, tunnel: "t", start: "2s" } },
      },
    ],
    ["routers under OSPF", { ...three, routing: "ospf", traffic: { bulk: { ...bulk, start: "2s" } } }],
    ["a star between routers", { ...apart, stars: { s: { edges: ["r1", "r2", "r3"] } }, traffic: { bulk } }],
    ["a star from its routers", { ...apart, stars: { s: { edges: ["r1", "r2", "r3"] } }, traffic: { bulk: among } }],
    ["a star of numbered edges", { stars: { s: { edges: 6 } }, traffic: { bulk: among } }],
    ["a rotor", { stars: { s: { edges: 6, scheduler: "rotor" } }, traffic: { bulk: among } }],
    ["a PetaWeb", { stars: { s: { type: "petaweb", edges: 4, cores: ["burst", "tdm"] } }, traffic: { bulk: among } }],
    ["an Ethernet star", { stars: { s: { type: "ethernet", edges: 4 } }, traffic: { bulk: among } }],
  ])("%s", async (_, network) => {
    const scenario = { duration: "3s", ...network };
    const result = await run(scenario);
    const { connections, completed, receivedBytes } = result.flows.bulk.transport;
    expect([connections > 1, completed, receivedBytes]).toEqual([true, connections, 300_000 * connections]);
    expect(outsideHost(await run(scenario, { workers: 2 }))).toEqual(outsideHost(result));
  });
});

test.each([
  [{ to: "10.2.0.0/24" }, /traffic.bulk.to.*is a prefix/],
  [{ to: "10.2.0.77" }, /no node has this address/],
  [{ to: "h1" }, /traffic.bulk.to/],
  [{ transport: "reno" }, /traffic.bulk.transport/],
  [{ transport: "dctcp", ecn: false }, /DCTCP needs ECN/],
  [{ bytes: 1000, stop: "1ms" }, /traffic.bulk.stop/],
  [{ frame: 100 }, /leaves too little/],
  [{ rate: "1Gbps" }, /traffic.bulk.(rate|transport)/],
])("%j is refused", async (traffic, message) => {
  await expect(run(dumbbell({}, traffic))).rejects.toThrow(message);
});

test.each([{ receiveWindow: 1000 }, { delayedAck: 5 }, { frame: "imix" }])(
  "the error for %j names its key",
  async (traffic) => {
    await expect(run(dumbbell({}, traffic))).rejects.toThrow(`traffic.bulk.${Object.keys(traffic)}:`);
  },
);
