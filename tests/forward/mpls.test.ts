import { expect, test } from "vitest";
import { runScenario } from "../../src/index.js";
import { needs, root, scratchFolder, shared, slow, tsharkFields } from "../support/environment.js";
import { bytesIn, ethernet, hex, ipFrame, writeCapture } from "../support/frames.js";
import { chain, router, run } from "../support/scenarios.js";

const file = scratchFolder();
const routers = { a: router(), b: router(), c: router(), d: router() };
const lsp = (fields, flow = {}) => ({
  ...chain(routers),
  tunnels: { lsp: { type: "static-lsp", path: ["a", "b", "c", "d"], labels: [100, 200], ...fields } },
  traffic: { test: { from: "h1", to: "h2", rate: "1Mpps", count: 1, dscp: 40, tunnel: "lsp", ...flow } },
  capture: ["a-b", "b-c", "c-d", "d-h2"],
});

test.for([
  [{}, ["100 63 5 63", "200 62 5 63", "   61", "   60"]],
  [{ last: "explicit-null" }, ["100 63 5 63", "200 62 5 63", "0 61 5 63", "   60"]],
  [{ last: "label", labels: [100, 200, 300] }, ["100 63 5 63", "200 62 5 63", "300 61 5 63", "   60"]],
  [{ innerLabel: 900 }, ["100,900 63,63 5,5 63", "200,900 62,63 5,5 63", "900 61 5 63", "   60"]],
])("tshark sees the labels, classes and TTLs of a static LSP with %j", slow, async ([fields, expected], context) => {
  needs(context, "tshark");
  const scenario = lsp(fields);
  const { flows, tunnels } = await run(scenario, { out: file("lsp") });
  const shown = ["mpls.label", "mpls.ttl", "mpls.exp", "ip.ttl"];
  const options = ["-o", "ip.check_checksum:true", "-Y", "ip.checksum.status == 1"];
  expect(scenario.capture.map((link) => tsharkFields(file(`lsp/${link}.pcapng`), shown, options)[0].join(" "))).toEqual(
    expected,
  );
  expect([flows.test.delivered, tunnels.lsp]).toEqual([1, { state: "up", path: ["a", "b", "c", "d"] }]);
});

test("an LSP carries IPv6 and tagged frames, expires TTLs, and counts its labels against the MTU", async () => {
  expect((await run(lsp({}, { to: "2001:db8:2::2", vlan: 7 }))).flows.test.delivered).toBe(1);
  expect((await run(lsp({}, { ttl: 2 }))).dropsByNode).toEqual({ b: { "ttl-expired": 1 } });
  const narrow = { set: { "links.a-b.mtu": 1500 } };
  expect((await run(lsp({}, { frame: 1514 }), narrow)).flows.test.delivered).toBe(1);
  expect((await run(lsp({}, { frame: 1515, dontFragment: true }), narrow)).dropsByNode).toEqual({
    a: { "too-big": 1 },
  });
});

test("only the flow that names the tunnel enters it", async () => {
  const { links, flows } = await runScenario(`${root}/examples/mpls.yaml`);
  expect(links["head-p1"][0].packets).toBeCloseTo(flows.labeled.offered, -1);
  expect(links["head-tail"][0].packets).toBeCloseTo(flows.routed.offered, -1);
});

test("an LSP crosses a star", async () => {
  const { nodes, links } = chain(routers);
  const { "b-c": _, ...rest } = links;
  const stars = { core: { type: "aapn", edges: ["b", "c"] } };
  const { flows } = await run({
    ...lsp({}, { count: 500 }),
    nodes,
    links: rest,
    stars,
    routing: "static",
    capture: [],
    duration: "5ms",
  });
  expect(flows.test).toMatchObject({ delivered: 500, reordered: 0 });
});

test("a popped stack with no IP under it is dropped", async () => {
  const frames = [ethernet(0x8847, hex("0001 0140 0000 0000 0000 0000")), ethernet(0x8847, hex("0001 0040"))];
  const traffic = { test: { from: "h1", replay: writeCapture(file("odd.pcapng"), [...frames, ipFrame("10.2.0.2")]) } };
  const { packets } = await run({ ...chain({ a: router({ labels: [{ in: 16 }] }) }), traffic });
  expect(packets).toMatchObject({ delivered: 1, dropped: { "not-ip": 1, malformed: 1 } });
});

const CAPTURES = [
  "mpls-twolevel.cap",
  "mpls-traceroute.pcap",
  "mixed-vlan-mpls.pcap",
  "EoMPLS.cap",
  "tcpreplay-test.pcap",
];

async function throughRouter(replay, labels) {
  const scenario = chain({ a: router({ labels, routes: { default: "h2" } }) });
  await run(
    { ...scenario, duration: "10ms", traffic: { test: { from: "h1", replay, rate: "1Gbps" } }, capture: "a-h2" },
    { out: file("real") },
  );
  return file("real/a-h2.pcapng");
}

test.for(CAPTURES)("swapping the labels of %s changes only the top label and its TTL", slow, async (name, context) => {
  needs(context, "shared", "tshark");
  const replay = shared(`data/captures/${name}`);
  const read = (path) =>
    tsharkFields(path, ["mpls.label", "mpls.ttl", "ip.id", "ip.ttl"], ["-Y", "mpls"]).map((row) =>
      row.map((cell) => cell.split(",")),
    );
  const before = read(replay).filter(([, ttls]) => ttls[0] > 1);
  const tops = [...new Set(read(replay).map(([labels]) => Number(labels[0])))];
  const out = await throughRouter(
    replay,
    tops.map((label) => ({ in: label, out: label + 1000, to: "h2" })),
  );
  const swapped = before.map(([labels, ttls, ...rest]) => [
    labels.with(0, `${+labels[0] + 1000}`),
    ttls.with(0, `${ttls[0] - 1}`),
    ...rest,
  ]);
  expect(before.length).toBeGreaterThan(0);
  expect(read(out)).toEqual(swapped);
});

test("popping both labels of mpls-twolevel.cap leaves its IP packets", async (context) => {
  needs(context, "shared", "tshark");
  const replay = shared("data/captures/mpls-twolevel.cap");
  const labeled = tsharkFields(replay, ["mpls.label", "ip.id", "ip.len"], ["-Y", "mpls"]);
  const out = await throughRouter(
    replay,
    [...new Set(labeled.flatMap(([labels]) => labels.split(",")))].map((label) => ({ in: Number(label) })),
  );
  const after = tsharkFields(
    out,
    ["mpls.label", "ip.id", "ip.len"],
    ["-o", "ip.check_checksum:true", "-Y", "ip.checksum.status == 1"],
  );
  expect(after).toEqual(expect.arrayContaining(labeled.map((row) => row.with(0, ""))));
  expect((await bytesIn(out)).length).toBe(after.length);
});
