import { expect, test } from "vitest";
import { runWithHooks } from "../../src/scenario/run.js";
import { needs, scratchFolder, slow, tsharkFields } from "../support/environment.js";
import { ipFrame, writeCapture } from "../support/frames.js";
import { chain, outsideHost, router, run } from "../support/scenarios.js";

const file = scratchFolder();
const flow = (fields) => ({ from: "h1", to: "h2", ...fields });
const across = (link, traffic, more = {}, options = {}) =>
  run({ ...chain({ r1: router() }, { "r1-h2": link }), traffic, ...more }, options);

/** Frames of 1,000 bytes of line time, a microsecond apart, whose ECN field is each of `fields` in turn. */
function burst(to, count, fields = [2], more = {}) {
  const payload = new Uint8Array(976 - 14 - (to.includes(":") ? 40 : 20) - 4 * (more.tags?.length ?? 0));
  const frames = Array.from({ length: count }, (_, index) =>
    ipFrame(to, { payload, protocol: 253, tos: fields[index % fields.length], ...more }),
  );
  return { from: "h1", replay: writeCapture(file(`burst-${count}-${to.length}-${fields}.pcapng`), frames) };
}

function ecnIn(capture) {
  const checked = ["-o", "ip.check_checksum:true", "-Y", "ipv6 || ip.checksum.status == 1"];
  return tsharkFields(capture, ["ip.dsfield.ecn", "ipv6.tclass.ecn"], checked)
    .map((fields) => fields.join(""))
    .join("");
}

// Frame k takes 8 us at 1 Gb/s and comes at k us, so it finds 875 k bytes queued.
const narrow = { rate: "1Gbps", ecn: "3500B" };
const vlan = { tags: [{ tpid: 0x8100, vid: 7, priority: 0 }] };

test.for([
  ["IPv4", "10.2.0.2", {}, {}],
  ["IPv6", "2001:db8:2::2", {}, {}],
  ["a tagged frame", "10.2.0.2", {}, vlan],
  ["a link with classes", "10.2.0.2", { priority: true }, {}],
])(
  "tshark sees CE on the capable packets that found more than `ecn` queued: %s",
  slow,
  async ([, to, link, more], context) => {
    needs(context, "tshark");
    const traffic = { f: burst(to, 12, [2, 1, 0], more) };
    const { links } = await across({ ...narrow, ...link }, traffic, { capture: "r1-h2" }, { out: file("ce") });
    expect(ecnIn(file("ce/r1-h2.pcapng"))).toBe("210210330330");
    expect(links["r1-h2"].map(({ marked }) => marked)).toEqual([4, 0]);
  },
);

test("packets are marked at a host, under labels and in a PBB-TE tunnel", slow, async (context) => {
  needs(context, "tshark");
  const lsp = { type: "static-lsp", path: ["a", "b", "c"], prefixes: ["10.2.0.2/32"] };
  const line = { type: "pbb-te", isid: 7, attach: ["h1", "h2"], working: { path: ["a", "b", "c"], vid: 5 } };
  const three = (node, link) => chain({ a: node, b: node, c: node }, { [link]: narrow });
  for (const scenario of [
    three(router(), "h1-a"),
    { ...three(router(), "a-b"), tunnels: { lsp } },
    { ...three({ type: "bridge" }, "a-b"), tunnels: { line } },
  ]) {
    await run({ ...scenario, traffic: { f: burst("10.2.0.2", 8) }, capture: "c-h2" }, { out: file("deep") });
    expect(ecnIn(file("deep/c-h2.pcapng"))).toMatch(/^2222[23]333$/);
  }
});

test.for(["aapn", "ethernet"])("a star of the type %s marks what finds its queue long", async (type, context) => {
  needs(context, "tshark");
  const { nodes, links } = chain({ a: router(), b: router() });
  delete links["a-b"];
  const stars = { s: { type, edges: ["a", "b"], cores: 1, rate: "1Gbps", ecn: "3500B" } };
  const scenario = { nodes, links, stars, traffic: { f: burst("10.2.0.2", 12, [2, 2, 0]) }, capture: "b-h2" };
  const result = await run(scenario, { out: file("star") });
  expect(ecnIn(file("star/b-h2.pcapng"))).toMatch(/^2202[23]0330330$/);
  if (type === "aapn") expect(result.stars.s.marked).toBe(5);
});

test("clusters mark and queue as single routers do", async () => {
  const scenario = chain({ a: router(), b: router(), c: router() }, { "a-b": { ...narrow, queue: "40kB" } });
  scenario.traffic = { f: burst("10.2.0.2", 90), g: flow({ load: 0.02, frame: "imix", arrivals: "poisson" }) };
  const { trace: _, ...traced } = await runWithHooks(
    { version: 1, duration: "1ms", routing: "shortest-path", ...scenario },
    {},
    { trace: { count: 1 } },
  );
  expect(outsideHost(await run(scenario))).toEqual(outsideHost(traced));
  expect(traced.links["a-b"][0].marked).toBeGreaterThan(30);
});

test.for([
  { ecn: "1kB" },
  { weights: [1, 5] },
  { shaper: { rate: "100Gbps", burst: "1MB" } },
  { red: { min: "1MB", max: "2MB" } },
])("%o that has nothing to do changes nothing, at a host or at a router", async (option) => {
  const overloaded = async (extra) => {
    const links = { "h1-r1": { queue: "30kB", ...extra }, "r1-h2": { rate: "7Gbps", queue: "3kB", ...extra } };
    const traffic = { heavy: flow({ load: 1.3, frame: "imix", arrivals: "poisson" }) };
    const result = outsideHost(await run({ ...chain({ r1: router() }, links), traffic, duration: "3ms" }));
    for (const direction of Object.values(result.links).flat()) direction.marked ??= 0;
    return result;
  };
  expect(await overloaded(option)).toEqual(await overloaded({}));
});

test("the mean queue is that of M/D/1, and nothing where no frame waits", async () => {
  const traffic = { random: flow({ from: "r1", load: 0.8, frame: 1230, arrivals: "poisson" }) };
  const { links } = await run({ ...chain({ r1: router() }), duration: "1s", traffic });
  expect(links["h1-r1"][1].meanQueueBytes + links["r1-h2"][0].meanQueueBytes).toBeCloseTo(1250 * (0.64 / 0.4), -2);
  const steady = await across({}, { f: flow({ load: 0.9, frame: 1230 }) });
  expect(Object.values(steady.links).flatMap((both) => both.map((way) => way.meanQueueBytes))).toEqual([0, 0, 0, 0]);
});

test.for([{ rate: "1Gbps" }, { rate: "1Gbps", priority: true }, { shaper: { rate: "984Mbps" } }])(
  "a queue that grows steadily has half its last length as its mean, and more after a warmup: %o",
  async (link) => {
    const growing = async (more) => {
      const traffic = { f: flow({ load: 0.2, frame: 1230 }) };
      const { links } = await across({ queue: "10MB", ...link }, traffic, { duration: "10ms", ...more });
      return links["r1-h2"][0].meanQueueBytes / 1.25e6;
    };
    expect(await growing({})).toBeCloseTo(0.5, 2);
    expect(await growing({ warmup: "5ms" })).toBeCloseTo(0.75, 2);
    expect(await growing({ events: [{ at: "5ms", fail: "r1-h2" }] })).toBeCloseTo(0.125, 2);
  },
);

test("round robin shares line time by weight, and passes on what a class leaves", async () => {
  const shares = async (weights, lastLoad) => {
    const traffic = {
      a: flow({ load: 0.2, frame: 105, dscp: 0 }),
      b: flow({ load: 0.2, frame: 1230, dscp: 8 }),
      c: flow({ load: lastLoad, frame: 4980, dscp: 40 }),
    };
    const { flows } = await across({ rate: "1Gbps", queue: "50kB", weights }, traffic, { duration: "100ms" });
    return Object.values(flows).map((f) => Math.round((f.deliveredBytes + 20 * f.delivered) / 1.25e5));
  };
  expect(await shares({ 0: 1, 1: 3, 5: 6 }, 0.2)).toEqual([10, 30, 60]);
  expect(await shares([10, 30], 0.2)).toEqual([20, 60, 20]);
  expect(await shares({ 0: 1, 1: 3, 5: 6 }, 0.02)).toEqual([20, 60, 20]);
});

test("a shaper sends its burst at the line rate, and then keeps to its own", async () => {
  const traffic = { f: flow({ load: 1, frame: 1000 }) };
  const shaped = (duration, workers = 1) =>
    across({ queue: "100kB", shaper: { rate: "100Mbps", burst: "20kB" } }, traffic, { duration }, { workers });
  expect((await shaped("50us")).flows.f.delivered).toBe(20);
  const { flows, links } = await shaped("8.02ms", 2);
  expect(flows.f.delivered).toBe(120);
  expect(flows.f.longestGapNs).toBe(80_000);
  expect(links["r1-h2"][0].utilization).toBeCloseTo((120 * 816) / 8.02e6, 4);
  expect(links["r1-h2"][0].meanQueueBytes / 100_000).toBeCloseTo(1, 1);
});

test("a shaper serves the higher class first", async () => {
  const traffic = { bulk: flow({ load: 0.5, frame: 1000 }), voice: flow({ rate: "5Mbps", frame: 100, dscp: 46 }) };
  const { flows } = await across({ priority: true, shaper: { rate: "100Mbps" } }, traffic, { duration: "20ms" });
  expect(flows.voice.dropped).toEqual({});
  expect(flows.voice.latencyNs.max).toBeLessThan(92_000);
  expect((flows.voice.deliveredBytes + flows.bulk.deliveredBytes) / 250_000).toBeCloseTo(1, 2);
});

test("RED holds the queue where its drops match the excess", async () => {
  const red = { min: "50kB", max: "150kB", probability: 0.1, weight: 0.01 };
  const traffic = { f: flow({ load: 0.11, frame: 980 }) };
  const { flows, links } = await across({ rate: "1Gbps", red }, traffic, { duration: "1s", warmup: "200ms" });
  expect(Object.keys(flows.f.dropped)).toEqual(["early-drop"]);
  // Gaps between drops are uniform from 1 to 1/p packets, so one in 11 goes at p = 1/21.
  expect(links["r1-h2"][0].meanQueueBytes / (50_000 + 100_000 / 2.1)).toBeCloseTo(1, 1);
});

test("RED with `mark` drops only what is not capable, and forgets a queue over a silence", async () => {
  const link = { rate: "1Gbps", red: { min: "1kB", max: "2kB", weight: 0.2, mark: true } };
  const traffic = {
    capable: burst("10.2.0.2", 20),
    other: flow({ load: 0.8, frame: 980, start: "30us", count: 5 }),
    later: flow({ load: 0.8, frame: 980, start: "600us", count: 1 }),
  };
  const { flows, links } = await across(link, traffic);
  expect(Object.values(flows).map(({ dropped }) => dropped)).toEqual([{}, { "early-drop": 5 }, {}]);
  expect(links["r1-h2"][0].marked).toBeGreaterThanOrEqual(15);
});

test("a warmup leaves the first stretch out of rates and latency, but not out of the counts", async () => {
  const traffic = { early: flow({ load: 0.5, frame: 980, stop: "20us" }), steady: flow({ load: 0.05, frame: 980 }) };
  const whole = await across({ rate: "1Gbps" }, traffic, { duration: "2ms" });
  const late = await across({ rate: "1Gbps" }, traffic, { duration: "2ms", warmup: "400us" }, { workers: 2 });
  expect(late.packets).toEqual(whole.packets);
  expect(whole.flows.steady.latencyNs.max).toBeGreaterThan(50_000);
  expect(late.flows.steady.latencyNs).toEqual({ min: 18_800, mean: 18_800, p50: 18_800, p99: 18_800, max: 18_800 });
  expect(late.flows.steady.afterWarmup).toEqual({ delivered: 100, throughputBps: 490e6 });
  expect(late.flows.early.latencyNs.max).toBe(0);
  expect(late.links["r1-h2"][0]).toMatchObject({ utilization: 0.5, meanQueueBytes: 0 });
});

test.for([
  [{ red: { min: "2kB", max: "1kB" } }, {}, /red.max: must be above `min`/],
  [{ weights: { 8: 1 } }, {}, /weights.8: unknown key/],
  [{ weights: [] }, {}, /weights: is empty/],
  [{ weights: [1, 2], priority: true }, {}, /weights: cannot go with `priority: true`/],
  [{ ecn: 30 }, {}, /ecn: .*unit/],
  [{}, { warmup: "1ms" }, /warmup: leaves nothing to measure/],
])("%j %j is refused", async ([link, more, message]) => {
  await expect(across(link, {}, more)).rejects.toThrow(message);
});
