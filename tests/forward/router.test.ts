import fc from "fast-check";
import { expect, test } from "vitest";
import { forwardCapture } from "../../src/scenario/forward.js";
import { internetChecksum } from "../../src/wire/checksum.js";
import { parseEthernet } from "../../src/wire/ethernet.js";
import { repairIpv4Checksum } from "../../src/wire/ip.js";
import { scratchFolder, slow } from "../support/environment.js";
import { bytesIn, ethernet, framesIn, hex, ipFrame, writeCapture } from "../support/frames.js";
import { chain, router, run } from "../support/scenarios.js";

const file = scratchFolder();
const routes = file("routes.txt", "10.0.0.0/8 1\n10.5.0.0/16 2\n2001:db8::/32 3\n");

async function forward(frames, options = {}) {
  const out = file("out.pcapng");
  const result = await forwardCapture(writeCapture(file("in.pcapng"), frames), {
    routes,
    out,
    mtu: 9216,
    warn() {},
    ...options,
  });
  return { ...result.packets, out: await bytesIn(out) };
}

/** A copy with some bytes changed, and unless told otherwise a right IPv4 checksum. */
function edited(frame, changes, repair = true) {
  const copy = Object.assign(frame.slice(), changes);
  if (repair) repairIpv4Checksum(copy.subarray(14));
  return copy;
}

const plain = ipFrame("10.5.0.1");
const plain6 = ipFrame("2001:db8::2");

test.each([
  ["no-route", ipFrame("192.0.2.1")],
  ["no-route", ipFrame("2002::1")],
  ["ttl-expired", ipFrame("10.0.0.1", { ttl: 1 })],
  ["ttl-expired", ipFrame("10.0.0.1", { ttl: 0 })],
  ["ttl-expired", ipFrame("2001:db8::2", { ttl: 1 })],
  ["bad-checksum", edited(plain, { 24: 0, 25: 0 }, false)],
  ["bad-checksum", edited(ipFrame("10.0.0.1", { options: hex("01010100") }), { 34: 0 }, false)],
  ["malformed", edited(plain, { 14: 0x44 })],
  ["malformed", edited(plain, { 14: 0x55 })],
  ["malformed", edited(plain, { 17: 19 })],
  ["malformed", edited(plain, { 17: 41 })],
  ["malformed", plain.subarray(0, 30)],
  ["malformed", plain.subarray(0, 9)],
  ["malformed", edited(plain6, { 19: 21 }, false)],
  ["malformed", ipFrame("2001:db8::2", { protocol: 60, payload: hex("1105 0000 0000 0000") })],
  ["malformed", ethernet(0x8100, hex("0001 8100 0002"))],
  ["not-ip", ethernet(0x0806, new Uint8Array(46))],
  ["unknown-label", ethernet(0x8847, hex("0006 4140 4500"))],
  ["too-big", ipFrame("10.0.0.1", { payload: new Uint8Array(9197), dontFragment: true })],
  ["too-big", ethernet(0x86dd, new Uint8Array(70_000))],
])("%s, case %#", async (reason, frame) => {
  expect(await forward([frame])).toMatchObject({ offered: 1, delivered: 0, dropped: { [reason]: 1 }, out: [] });
});

test("a jumbo frame that just fits passes, and the longest prefix picks its MAC address", async () => {
  const { out } = await forward([ipFrame("10.5.0.1", { payload: new Uint8Array(9196) }), ipFrame("10.6.0.1"), plain6]);
  expect(out.map((frame) => [frame.length, frame[5]])).toEqual([
    [9230, 2],
    [54, 1],
    [74, 3],
  ]);
});

test("the updated checksum is the one that a fresh sum gives, for every value that it can take", slow, async () => {
  const { out } = await forward(Array.from({ length: 65_536 }, (_, id) => edited(plain, { 18: id >> 8, 19: id })));
  expect(out).toHaveLength(65_536);
  expect(out.filter((frame) => frame[22] !== 63 || edited(frame, {}).some((byte, at) => byte !== frame[at]))).toEqual(
    [],
  );
});

test("a frame cut by a snap length keeps its wire length", async () => {
  await forward([{ bytes: ipFrame("10.0.0.1", { payload: new Uint8Array(1000) }).subarray(0, 40), wireLength: 1034 }]);
  expect((await framesIn(file("out.pcapng"))).map(({ bytes, wireLength }) => [bytes.length, wireLength])).toEqual([
    [40, 1034],
  ]);
});

test("checksums can be repaired", async () => {
  expect((await forward([edited(plain, { 24: 0, 25: 0 }, false)], { repairChecksums: true })).delivered).toBe(1);
});

test("mutated frames are all accounted for, come out sound, and never touch their neighbors", async () => {
  const tags = [{ tpid: 0x8100, priority: 3, vid: 9 }];
  const seeds = [
    plain,
    plain6,
    ipFrame("10.0.0.1", {
      tags,
      options: hex("94040000"),
      protocol: 46,
      payload: hex("1001 0000 4000 0010 0008 c101 0000 0000"),
    }),
    ipFrame("2001:db8::2", {
      protocol: 0,
      payload: hex("2c00 0104 0000 0000 1100 0000 0000 0001 0001 0002 0008 0000"),
    }),
    ethernet(0x8847, Uint8Array.of(...hex("0000 0040 0000 0140"), ...plain.subarray(14))),
  ];
  const edits = fc.array(fc.tuple(fc.integer({ min: 12, max: 70 }), fc.nat(255)), { maxLength: 3 });
  const mutants = fc.sample(fc.tuple(fc.constantFrom(...seeds), edits, fc.nat(120), fc.boolean()), {
    seed: 1,
    numRuns: 20_000,
  });
  const witness = ipFrame("10.5.0.1", { id: 0xbeef, payload: new Uint8Array(62).fill(0xa5) });
  const frames = mutants.flatMap(([seed, changes, length, snapped]) => {
    const bytes = Object.assign(seed.slice(), Object.fromEntries(changes)).subarray(0, length);
    return [{ bytes, wireLength: snapped ? seed.length : bytes.length }, witness];
  });
  const { out, offered, inFlight } = await forward(frames);
  const intact = Buffer.from(edited(witness, { 22: 63 }).subarray(12));
  expect([offered, inFlight]).toEqual([frames.length, 0]);
  expect(out.filter((frame) => intact.equals(frame.subarray(12)))).toHaveLength(mutants.length);
  const v4 = out.map(parseEthernet).filter(({ etherType }) => etherType === 0x0800);
  expect(v4.length).toBeGreaterThan(mutants.length);
  expect(v4.filter(({ payload }) => internetChecksum(payload.subarray(0, 4 * (payload[0] & 15))) !== 0)).toEqual([]);
});

test("equal-cost paths share the flows evenly, and keep each flow in order", async () => {
  const base = chain({ r1: router(), r2: router() });
  const links = { ...base.links, slow: { between: ["r1", "r2"], delay: "90us" } };
  const result = await run({ ...base, links, traffic: { many: { from: "h1", to: "h2", load: 0.9, flows: 1000 } } });
  const [fast, slow] = ["r1-r2", "slow"].map((name) => result.links[name][0].packets);
  expect(slow / (fast + slow)).toBeCloseTo(0.5, 1);
  expect(result.flows.many.reordered).toBe(0);
});

test("a route file yields to a router's own routes, but not to its default route", async () => {
  const table = { file: file("table.txt", "20.0.0.0/8\n"), via: "h2" };
  const send = (to) => ({ from: "h1", to, rate: "1Mpps", count: 5 });
  const { flows } = await run({
    ...chain({ r1: router({ table, routes: { default: "drop", "20.1.0.0/16": "drop" } }) }),
    traffic: { file: send("20.0.0.1"), own: send("20.1.0.1"), neither: send("30.0.0.1") },
  });
  expect([flows.file.delivered, flows.own.dropped, flows.neither.dropped]).toEqual([
    5,
    { "no-route": 5 },
    { "no-route": 5 },
  ]);
});

test("thousands of routers with small tables forward across a chain", slow, async () => {
  const routers = Array.from({ length: 3000 }, (_, index) => [
    `r${index}`,
    router({ routes: { "10.2.0.0/24": index < 2999 ? `r${index + 1}` : "h2" } }),
  ]);
  const { flows } = await run({
    ...chain(Object.fromEntries(routers)),
    routing: "static",
    duration: "20ms",
    traffic: {
      far: { from: "r2800", to: "h2", rate: "1Mpps", count: 3, ttl: 255 },
      tooFar: { from: "h1", to: "h2", rate: "1Mpps", count: 3 },
    },
  });
  expect([flows.far.delivered, flows.tooFar.dropped]).toEqual([3, { "ttl-expired": 3 }]);
});
