import { readFileSync } from "node:fs";
import { runScenario } from "slotplane";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { needs, root, scratchFolder, slow, tsharkFields } from "../../support/environment.js";

const scratch = scratchFolder();

function run(change = (_) => {}, options = {}) {
  const scenario = parse(readFileSync(`${root}/examples/egress.yaml`, "utf8"));
  Object.assign(scenario.traffic.video, { rate: "10Mbps" });
  Object.assign(scenario.traffic.mail, { rate: "2Mbps" });
  change(scenario);
  return runScenario(scenario, options);
}

/** Of users' packets, to the nearest hundred: the rest are BGP's. */
const leaving = ({ links }) => ["near-p1", "far-p2"].map((link) => Math.round(links[link][0].packets / 100) * 100);

test("each flow gets a reserved LSP to a feasible egress, and its packets leave there", async () => {
  const result = await run();
  expect(result.egress).toEqual({
    video: { state: "guaranteed", egress: "far", neighbor: "p2", advertisedBps: 600e6 },
    mail: { state: "guaranteed", egress: "near", neighbor: "p1", advertisedBps: 300e6 },
  });
  expect(result.tunnels.video.path).toEqual(["in1", "core", "far"]);
  expect(result.reservations).toContainEqual({ node: "core", link: "core-far", outBps: 400e6, inBps: 0 });
  expect(result.packets).toMatchObject({ offered: 1200, delivered: 1200 });
  expect(leaving(result)).toEqual([200, 1000]);
  expect({ ...(await run(undefined, { workers: 2 })), host: undefined }).toEqual({ ...result, host: undefined });
});

test("without egress selection, BGP sends everything the short way", async () => {
  expect(leaving(await run((scenario) => delete scenario.egress))).toEqual([1200, 0]);
});

test("the policy decides", async () => {
  const change = (policy) => (scenario) => {
    scenario.egress.policy = policy;
    scenario.links["far-p2"].rate = "10Gbps";
  };
  expect(leaving(await run(change("closest")))).toEqual([200, 1000]);
  expect(leaving(await run(change("highest-availability")))).toEqual([0, 1200]);
});

test.each([
  ["a transit AS promises nothing", ({ nodes }) => delete nodes.p3.bgpTe],
  [
    "the origin promises too little",
    ({ nodes }) => (nodes.origin.bgpTe = { "0.0.0.0/0": "1Gbps", "203.0.113.0/24": "399Mbps" }),
  ],
  ["a link between transit ASes is too slow", ({ links }) => (links["p2-p3"].rate = "300Mbps")],
  ["the inter-domain link is too slow", ({ links }) => (links["far-p2"].rate = "300Mbps")],
  ["no path inside has room", ({ links }) => (links["core-far"].rate = "300Mbps")],
])("a flow stays best effort when %s", async (_, change) => {
  const result = await run(change);
  expect([result.egress.video.state, result.egress.mail.state]).toEqual(["best-effort", "guaranteed"]);
  expect(leaving(result)).toEqual([1200, 0]);
});

test("the promise crosses an AS of two routers", async () => {
  const { egress } = await run(({ nodes, links }) => {
    nodes.p3b = { type: "router", as: 64503 };
    links["p3-origin"].between = ["p3b", "origin"];
    links["p3-p3b"] = { between: ["p3", "p3b"] };
    nodes.origin.bgpTe = "450Mbps";
  });
  expect(egress.video).toMatchObject({ egress: "far", advertisedBps: 450e6 });
});

test("an ingress that is its own egress needs no LSP", async () => {
  const result = await run(({ links, egress }) => {
    links["studio-in1"].between = ["studio", "far"];
    egress.flows.video.ingress = "far";
  });
  expect(result.tunnels.video).toBeUndefined();
  expect(leaving(result)).toEqual([200, 1000]);
});

test.each([
  ["near-p1", "mail", ["in2", "core", "far"]],
  ["in2-near", "mail", ["in2", "core", "far"]],
  ["in1-core", "video", ["in1", "near", "in2", "core", "far"]],
])("after %s fails, %s is placed again and nothing stays reserved for its old LSP", async (fail, flow, path) => {
  const { tunnels, egress, reservations, packets } = await run((scenario) => {
    scenario.events = [{ at: "9s", fail }];
    scenario.duration = "25s";
    for (const traffic of Object.values(scenario.traffic)) Object.assign(traffic, { start: "23s", stop: "24s" });
  });
  expect(tunnels[flow]).toMatchObject({ state: "up", path });
  expect(egress[flow].egress).toBe("far");
  const reserved = reservations.reduce((sum, { outBps }) => sum + outBps, 0);
  expect(reserved).toBe(400e6 * (tunnels.video.path.length - 1) + 100e6 * (tunnels.mail.path.length - 1));
  expect(packets.delivered).toBe(1200);
});

test("tshark sees two labels inside the AS, none outside, and the bandwidth in BGP", slow, async (context) => {
  needs(context, "tshark");
  const out = scratch("out");
  await run((scenario) => (scenario.capture = ["in1-core", "far-p2"]), { out });
  const bottoms = (link) => new Set(tsharkFields(`${out}/${link}.pcapng`, ["mpls.bottom"], ["-Y", "udp"]).flat());
  expect([bottoms("in1-core"), bottoms("far-p2")]).toEqual([new Set(["0,1"]), new Set([""])]);
  // Attribute 255 of 9 bytes: the kind, then 600,000,000.
  const filter = "bgp.nlri_prefix == 203.0.113.0 && bgp contains 80:ff:09:01:00:00:00:00:23:c3:46:00";
  expect(tsharkFields(`${out}/far-p2.pcapng`, ["frame.number"], ["-Y", filter]).length).toBeGreaterThan(0);
});

test.each([
  [({ egress }) => (egress.policy = "closet"), /did you mean "closest"/],
  [({ egress }) => (egress.flows.mail.ingress = "in1"), /ingress and prefix of video/],
  [({ nodes }) => (nodes.in1.routing = "static"), /in1 must run OSPF and BGP/],
  [({ nodes }) => (nodes.p1.bgpTe = { everything: "1Gbps" }), /is not a prefix/],
  [({ nodes }) => (nodes.p1.bgp = false), /needs BGP/],
])("bad input %# is refused", (change, message) => expect(run(change)).rejects.toThrow(message));
