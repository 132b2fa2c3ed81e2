import fc from "fast-check";
import { expect, test } from "vitest";
import { runScenario } from "../../src/index.js";
import { needs, root, scratchFolder, shared, slow, tsharkFields } from "../support/environment.js";
import { bytesIn, ethernet, writeCapture } from "../support/frames.js";
import { chain, run } from "../support/scenarios.js";

const file = scratchFolder();
const example = (set, options = {}) => runScenario(`${root}/examples/pbb-te.yaml`, { set, ...options });
const bridge = (fields = {}) => ({ type: "bridge", ...fields });
const bridges = { west: bridge(), core: bridge(), east: bridge() };
const tunnel = (fields = {}) => ({
  type: "pbb-te",
  isid: 7,
  attach: ["h1", "h2"],
  working: { path: ["west", "core", "east"], vid: 5 },
  ...fields,
});
const switchesOf = ({ tunnels }) => tunnels.line.switches.map(({ node, to }) => `${node} ${to}`).sort();

test("the shared scenario switches within 8 to 16 ms, and tshark decodes its captures", slow, async (context) => {
  needs(context, "shared", "tshark");
  const { flows, tunnels } = await runScenario(shared("scenarios/pbb-te.yaml"), { out: file("shared") });
  expect(flows.customer.longestGapNs).toBeGreaterThan(8e6);
  expect(flows.customer.longestGapNs).toBeLessThan(16e6);
  expect(tunnels.gold).toMatchObject({ state: "up", path: ["west", "core2", "east"] });
  const fields = [
    "_ws.malformed",
    "eth.type",
    "ieee8021ad.id",
    "ieee8021ah.isid",
    "cfm.opcode",
    "cfm.flags.rdi",
    "cfm.flags.interval",
  ];
  const kinds = (link) => [...new Set(tsharkFields(file(`shared/${link}.pcapng`), fields).map(String))].sort();
  expect(kinds("west-core1")).toEqual([",0x88a8,101,,1,0,1", ",0x88a8,101,,1,1,1", ",0x88a8,101,2014000,,,"]);
  expect(kinds("west-core2")).toEqual([",0x88a8,102,,1,0,1", ",0x88a8,102,2014000,,,"]);
});

test.each(["upper", "b"])("a failure of the direction from %s alone switches both ends", async (from) => {
  const result = await example({ events: [{ at: "40ms", fail: "upper-b", from }] });
  expect(switchesOf(result)).toEqual(["a protection", "b protection"]);
  expect(result.flows.video.longestGapNs).toBeLessThan(16e6);
});

test("the switch comes from missing checks: slower ones make it later, and a short outage makes none", async () => {
  expect((await example({ "tunnels.line.ccm": "10ms" })).flows.video.longestGapNs).toBeGreaterThan(25e6);
  expect(switchesOf(await example({ "events.1.at": "44ms" }))).toEqual([]);
});

test("hold-off delays the switch, and rides out an outage that ends first", async () => {
  expect((await example({ "tunnels.line.holdOff": "20ms" })).flows.video.longestGapNs / 1e6).toBeCloseTo(30, -1);
  expect(switchesOf(await example({ "tunnels.line.holdOff": "60ms" }))).toEqual([]);
});

test("traffic returns after the wait to restore, unless the tunnel is not revertive", async () => {
  const { tunnels } = await example({});
  const back = tunnels.line.switches.filter(({ to }) => to === "working").map(({ atNs }) => atNs / 1e6);
  expect(back.map((time) => time > 140 && time < 148)).toEqual([true, true]);
  expect((await example({ "tunnels.line.revertive": false })).tunnels.line.active).toBe("protection");
});

test("a tunnel whose two paths have failed is down", async () => {
  const { tunnels } = await example({ events: ["upper", "lower"].map((fail) => ({ at: "40ms", fail })) });
  expect(tunnels.line.state).toBe("down");
});

test("the policer passes the committed rate", async () => {
  const { flows } = await example({ "traffic.video.rate": "4Gbps", events: [] });
  expect((flows.video.deliveredBytes * 8) / 0.2 / 1e9).toBeCloseTo(1, 1);
  expect(Object.keys(flows.video.dropped)).toEqual(["policed"]);
});

test("any customer frame grows by 22 bytes inside, and comes out unchanged", slow, async () => {
  const frames = fc.sample(fc.uint8Array({ minLength: 14, maxLength: 2000, size: "max" }), { seed: 2, numRuns: 300 });
  const traffic = { any: { from: "h1", replay: writeCapture(file("any.pcapng"), frames), rate: "1Gbps" } };
  await run(
    { ...chain(bridges), duration: "10ms", tunnels: { t: tunnel() }, traffic, capture: ["west-core", "east-h2"] },
    { out: file("any") },
  );
  expect(await bytesIn(file("any/east-h2.pcapng"))).toEqual(frames);
  expect((await bytesIn(file("any/west-core.pcapng"))).map((frame) => frame.subarray(22))).toEqual(frames);
});

test("a C-VID or an S-VID picks the service, and its priority goes into the backbone tags", async (context) => {
  needs(context, "tshark");
  const attach = (match) => ["h1", "h2"].map((node) => ({ node, ...match }));
  const tunnels = {
    c: tunnel({ isid: 1, attach: attach({ cvid: 10 }) }),
    s: tunnel({ isid: 2, attach: attach({ svid: 10 }) }),
  };
  const tagged = (tpid, vid, priority) => ethernet(0x88b5, new Uint8Array(50), { tags: [{ tpid, vid, priority }] });
  const replay = writeCapture(file("tags.pcapng"), [
    tagged(0x8100, 10, 3),
    tagged(0x88a8, 10, 6),
    tagged(0x8100, 11, 0),
  ]);
  const { packets } = await run(
    { ...chain(bridges), tunnels, traffic: { t: { from: "h1", replay } }, capture: "west-core" },
    { out: file("tags") },
  );
  expect(packets).toMatchObject({ delivered: 2, dropped: { "no-service": 1 } });
  const fields = ["ieee8021ah.isid", "ieee8021ad.priority", "ieee8021ah.priority"];
  expect(tsharkFields(file("tags/west-core.pcapng"), fields, ["-E", "occurrence=f"]).map(String)).toEqual([
    "1,3,3",
    "2,6,6",
  ]);
});

test("priority carries through to the queues of a slow backbone link", async () => {
  const flow = (pcp) => ({ from: "h1", to: "h2", rate: "800Mbps", frame: 1000, vlan: 9, pcp });
  const scenario = chain(bridges, { "core-east": { rate: "1Gbps", queue: "20kB" } });
  const { flows } = await run({
    ...scenario,
    duration: "20ms",
    tunnels: { t: tunnel() },
    traffic: { low: flow(1), high: flow(5) },
  });
  expect([flows.high.dropped, flows.low.delivered / flows.low.offered < 0.3]).toEqual([{}, true]);
});

test("a core bridge forwards the frames of pbb.pcap that it has entries for, unchanged, and no others", async (context) => {
  needs(context, "shared", "tshark");
  const replay = shared("data/captures/pbb.pcap");
  const rows = tsharkFields(replay, ["eth.dst", "vlan.id"], ["-E", "occurrence=f"]);
  const known = (row) => String(row) === String(rows[0]);
  const scenario = chain({ core: bridge({ esps: [{ address: rows[0][0], vid: Number(rows[0][1]), to: "h2" }] }) });
  const { packets } = await run(
    { ...scenario, traffic: { real: { from: "h1", replay, rate: "1Gbps" } }, capture: "core-h2" },
    { out: file("core") },
  );
  expect(await bytesIn(file("core/core-h2.pcapng"))).toEqual(
    (await bytesIn(replay)).filter((_, index) => known(rows[index])),
  );
  expect(packets.dropped).toEqual({ "unknown-esp": rows.filter((row) => !known(row)).length });
});

test("an edge bridge gives out the customer frames that tshark finds in pbb.pcap", slow, async (context) => {
  needs(context, "shared", "tshark");
  const replay = shared("data/captures/pbb.pcap");
  const rows = tsharkFields(
    replay,
    ["eth.dst", "vlan.id", "ieee8021ah.isid", "ieee8021ah.cdst", "ip.id"],
    ["-E", "occurrence=f"],
  );
  for (const service of new Set(rows.map((row) => String(row.slice(0, 3))))) {
    const [mac, vid, isid] = service.split(",");
    const { nodes, links } = chain({ ...bridges, east: bridge({ mac }) });
    const scenario = {
      nodes: { ...nodes, tap: { type: "host" } },
      links: { ...links, tap: { between: ["tap", "core"] } },
      tunnels: { t: tunnel({ isid: Number(isid), working: { path: ["west", "core", "east"], vid: Number(vid) } }) },
    };
    await run(
      { ...scenario, traffic: { real: { from: "tap", replay, rate: "1Gbps" } }, capture: "east-h2" },
      { out: file("edge") },
    );
    const expected = rows.filter((row) => String(row.slice(0, 3)) === service).map((row) => row.slice(3));
    expect(tsharkFields(file("edge/east-h2.pcapng"), ["eth.dst", "ip.id"], ["-E", "occurrence=f"])).toEqual(expected);
  }
});

test.each([
  [{ u: tunnel({ isid: 8 }) }, /tunnel t already has all frames of h1-west at west/],
  [{ t: tunnel({ working: { path: ["west", "east"], vid: 5 } }) }, /west has no link to "east"/],
  [{ t: tunnel({ protection: { path: ["west", "core", "east"], vid: 5 } }) }, /protection.vid: must differ/],
  [{ t: tunnel({ ccm: "5ms" }) }, /ccm: must be 3.33ms, 10ms/],
])("an impossible tunnel is refused, case %#", async (more, message) => {
  await expect(run({ ...chain(bridges), tunnels: { t: tunnel(), ...more } })).rejects.toThrow(message);
});

test("a sound path that is longer than the checks' lifetime causes no switch at the start", async () => {
  expect(switchesOf(await example({ "links.a-upper.delay": "15ms", events: [] }))).toEqual([]);
});

test.each([
  ["60ms", "protection"],
  ["61ms", "working"],
])("the ends of a non-revertive tunnel agree after a bridge returns at %s", async (at, active) => {
  const events = [
    { at: "20ms", fail: "a" },
    { at, restore: "a" },
  ];
  const set = { events, duration: "200ms", "links.a-upper.delay": "200us", "tunnels.line.revertive": false };
  const { line } = (await example(set)).tunnels;
  const last = (end) => line.switches.findLast(({ node }) => node === end).to;
  expect([last("a"), last("b"), line.mismatch]).toEqual([active, active, undefined]);
});

test("ends on different paths are reported", async () => {
  const events = [{ at: "20ms", fail: "upper-b", from: "upper" }];
  const { tunnels } = await example({ events, "links.a-upper.delay": "20ms", duration: "40ms" });
  expect(tunnels.line).toMatchObject({ active: "working", mismatch: true });
});
