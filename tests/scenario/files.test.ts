// Users' files as scenarios and commands use them.
import { expect, test } from "vitest";
import { CaptureWriter } from "../../src/formats/capture/index.js";
import { readTopology } from "../../src/formats/topology/index.js";
import { runScenario } from "../../src/index.js";
import { emitEthernet } from "../../src/wire/ethernet.js";
import { emitIp } from "../../src/wire/ip.js";
import { needs, root, scratchFolder, slotplaneJson, slow, tsharkFields } from "../support/environment.js";

const file = scratchFolder();
const sample = (name) => `${root}/tests/formats/cases/${name}`;

async function run(scenario) {
  const warnings = [];
  const source = typeof scenario === "string" ? scenario : { version: 1, duration: "1ms", ...scenario };
  return { ...(await runScenario(source, { onWarning: (text) => warnings.push(text) })), warnings };
}

const line = (router, traffic) => ({
  nodes: {
    a: { type: "host", address: "10.1.0.2/24" },
    r: { type: "router", ...router },
    b: { type: "host", address: "10.2.0.2/24" },
  },
  links: { ar: { between: ["a", "r"] }, rb: { between: ["r", "b"] } },
  traffic,
});

function captureTo(...destinations) {
  const writer = new CaptureWriter(file("in.pcapng"));
  for (const [nanoseconds, destination] of destinations.entries()) {
    const payload = emitIp({ source: 0x0a010002, destination, protocol: 17, ttl: 64, payload: new Uint8Array(40) });
    const bytes = emitEthernet({ destination: 0x020000000001, source: 0x020000000002, etherType: 0x0800, payload });
    writer.write({ seconds: 0, nanoseconds, bytes, wireLength: bytes.length });
  }
  writer.commit();
  return file("in.pcapng");
}

test("a blackhole drops, in forward, in a router's table and in a star's routes", slow, async () => {
  const [routes, replay] = [sample("ip-blackhole.txt"), captureTo(0x0a030001, 0x0a040001, 0x0a030002)];
  const fate = { offered: 3, delivered: 1, dropped: { "no-route": 2 } };
  expect(
    slotplaneJson(["forward", replay, "--routes", routes, "--out", file("out.pcapng")]).flows.capture,
  ).toMatchObject(fate);
  const router = await run(line({ table: { file: routes, via: "b" } }, { t: { from: "a", replay } }));
  expect(router.flows.t.dropped["no-route"]).toBe(2);
  const star = await run({ stars: { s: { edges: 4, routes } }, traffic: { t: { star: "s", replay } } });
  expect(star.flows.t).toMatchObject(fate);
});

test("the rules of iptables and its policy decide what a router drops", async () => {
  const flow = (port) => ({ from: "a", to: "b", rate: "1Mpps", count: 10, port });
  const rules = file(
    "rules",
    "-P FORWARD DROP\n-A FORWARD -p udp --dport 1 -j ACCEPT\n-A FORWARD -p udp --dport :2 -j REJECT\n-A INPUT -j DROP\n",
  );
  const { flows, warnings } = await run(
    line({ rules: [{ file: rules, chain: "FORWARD", drop: true }] }, { one: flow(1), two: flow(2), three: flow(3) }),
  );
  expect(Object.values(flows).map(({ delivered }) => delivered)).toEqual([10, 0, 0]);
  expect(warnings).toEqual([expect.stringMatching(/says which of its rules drop/)]);
});

test("a matrix goes by its labels", async () => {
  const rules = Object.fromEntries(["west", "east", "north"].map((name) => [`nodes.${name}.rules`, [{ count: "in" }]]));
  const { counters, flows } = await runScenario(sample("matrix-named.yaml"), { set: rules });
  expect([counters.west.in.packets, counters.north.in.packets]).toEqual([0, flows.t.delivered]);
  expect(flows.t.delivered).toBeGreaterThan(900);
});

test("names that look like numbers stay as typed, and keys with x- hold anchors", async () => {
  file("flows.csv", "src,dst,bytes,start\n1.10,007,1000,0\n7,1.1,1000,0\n");
  const { flows } = await run(
    file(
      "names.yaml",
      `version: 1
x-router: &router { type: router }
duration: 1ms
nodes: { 007: *router, 7: *router, 1.10: *router, 1.1: *router }
stars: { s: { edges: [007, 7, 1.10, 1.1] } }
traffic: { t: { star: s, flowList: flows.csv } }`,
    ),
  );
  expect(flows.t.delivered).toBe(2);
});

test("a topology may have lon, lat and dist", async () => {
  const delayOf = async (path) => (await readTopology(path, expect.unreachable)).links[0].delay;
  expect(await delayOf(sample("lon-lat.gml"))).toBe(3_571_000);
  const nodes = "node [ id 0 lon 0 lat 50 ] node [ id 1 lon 10 lat 50 ]";
  expect((await delayOf(file("a.gml", `graph [ ${nodes} edge [ source 0 target 1 ] ]`))) / 1e6).toBeCloseTo(3.57, 2);
  expect(await delayOf(file("b.gml", `graph [ ${nodes} edge [ source 0 target 1 dist 1000 ] ]`))).toBe(5e6);
});

test("a packet that was left to the card to cut up is repaired as tshark reads it", slow, (context) => {
  needs(context, "tshark");
  const [capture, out] = [sample("segmentation-offload.pcap"), file("repaired.pcapng")];
  const flags = ["--routes", file("all", "0.0.0.0/0 1"), "--repair-checksums", "--mtu", "9000", "--out", out];
  expect(slotplaneJson(["forward", capture, ...flags]).flows.capture.delivered).toBe(1);
  expect(tsharkFields(out, ["ip.len", "tcp.len"])).toEqual(tsharkFields(capture, ["ip.len", "tcp.len"]));
});

test("frames of a replay that are never due get a warning", async () => {
  const { flows, warnings } = await run(line({}, { t: { from: "a", replay: sample("outlying-time.pcap") } }));
  expect(flows.t.offered).toBe(1);
  expect(warnings).toEqual([expect.stringMatching(/3 of the capture's frames were never due, since frame 2/)]);
});
