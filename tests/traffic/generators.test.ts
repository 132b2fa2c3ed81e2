import { runScenario } from "slotplane";
import { expect, test } from "vitest";
import { needs, scratchFolder, slow, tsharkFields } from "../support/environment.js";
import { framesIn, ipFrame, writeCapture } from "../support/frames.js";
import { chain, router, run } from "../support/scenarios.js";

const file = scratchFolder();
const direct = (fields, more = {}, options = {}) =>
  run({ ...chain({}), traffic: { test: { from: "h1", to: "h2", ...fields } }, capture: "h1-h2", ...more }, options);

test.each(["constant", "poisson", "bursty"])("%s arrivals keep the mean rate", async (arrivals) => {
  const { flows } = await direct(
    { rate: "1Gbps", frame: "imix", arrivals, burst: "20us", silence: "60us" },
    { duration: "1s" },
  );
  expect((flows.test.offeredBytes * 8) / 1e9).toBeCloseTo(1, 1);
  expect(flows.test.longestGapNs > 20_000).toBe(arrivals !== "constant");
});

test("imix is 64, 594 and 1518 bytes, 7:4:1", async () => {
  await direct({ rate: "1Gbps", frame: "imix", count: 24_000 }, { duration: "1s" }, { out: file("imix") });
  const lengths = (await framesIn(file("imix/h1-h2.pcapng"))).map(({ wireLength }) => wireLength + 4);
  expect([64, 594, 1518].map((bytes) => Math.round(lengths.filter((each) => each === bytes).length / 2000))).toEqual([
    7, 4, 1,
  ]);
});

test("start and stop bound a flow, and the seed alone decides its randomness", async () => {
  expect((await direct({ rate: "1Mpps", start: "100us", stop: "300us" })).flows.test.offered).toBe(200);
  const offered = async (seed) =>
    (await direct({ rate: "1Gbps", arrivals: "poisson" }, {}, { seed })).flows.test.offered;
  expect(await offered(7)).toBe(await offered(7));
  expect(await offered(7)).not.toBe(await offered(8));
});

test("tshark finds every kind of generated header sound after a router", slow, async (context) => {
  needs(context, "tshark");
  const kinds = ["10.2.0.0/24", "2001:db8:2::/64"].flatMap((to) => [
    { to, protocol: "udp", port: 7000, flows: 40_000, vlan: [10, 20], pcp: 5 },
    { to, protocol: "tcp", port: 7000, flows: 7, dscp: 10 },
    { to, protocol: "icmp" },
  ]);
  const traffic = Object.fromEntries(
    kinds.map((kind, index) => [index, { from: "h1", rate: "100Mbps", frame: "imix", count: 50, ...kind }]),
  );
  await run({ ...chain({ r1: router() }), duration: "5ms", traffic, capture: "r1-h2" }, { out: file("headers") });
  const checks = ["ip", "udp", "tcp"].flatMap((name) => ["-o", `${name}.check_checksum:true`]);
  const fields = ["_ws.malformed", ...["ip", "udp", "tcp", "icmp", "icmpv6"].map((name) => `${name}.checksum.status`)];
  const rows = tsharkFields(file("headers/r1-h2.pcapng"), fields, [
    ...checks,
    "-Y",
    "ip.src == 10.1.0.0/16 || ipv6.src == 2001:db8:1::/64",
  ]);
  // Status 1 is good, and 3 is UDP over IPv4 without a checksum.
  const expected = [",1,3,,,", ",1,,1,,", ",1,,,1,", ",,1,,,", ",,,1,,", ",,,,,1"];
  expect(rows.map(String).sort()).toEqual(expected.flatMap((row) => Array(50).fill(row)).sort());
});

test("many flows are as many five-tuples", async () => {
  await direct({ load: 1, flows: 20_000, count: 40_000 }, { duration: "5ms" }, { out: file("flows") });
  const tuples = (await framesIn(file("flows/h1-h2.pcapng"))).map(({ bytes }) => bytes.subarray(26, 38).join());
  expect(new Set(tuples).size).toBe(20_000);
});

test("a replay keeps the capture's timing, or takes a fixed rate", async () => {
  const replay = writeCapture(file("replay.pcapng"), Array(5000).fill(ipFrame("10.2.0.2")));
  const play = async (fields) =>
    (await run({ ...chain({}), duration: "20ms", traffic: { test: { from: "h1", replay, ...fields } } })).flows.test;
  expect(await play({})).toMatchObject({ delivered: 5000, longestGapNs: 1000 });
  expect(await play({ rate: "128Mbps", start: "4ms" })).toMatchObject({ offered: 4000, longestGapNs: 4000 });
});

test("Poisson sources offer their mean from the start, without a first packet in step", async () => {
  const source = { from: "a", to: "b", rate: "500pps", arrivals: "poisson" };
  const { packets } = await runScenario({
    version: 1,
    duration: "1ms",
    nodes: { a: { type: "host" }, b: { type: "host" } },
    links: { wire: { between: ["a", "b"] } },
    traffic: Object.fromEntries(Array.from({ length: 800 }, (_, index) => [`t${index}`, source])),
  });
  // The count is Poisson with a mean of 400, so its standard deviation is 20.
  expect(Math.abs(packets.offered - 400)).toBeLessThan(70);
});
