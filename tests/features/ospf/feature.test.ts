import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runScenario } from "../../../src/index.js";
import { needs, root, scratchFolder, shared, slotplaneJson, slow, tsharkFields } from "../../support/environment.js";

const scratch = scratchFolder();
const CITIES = join(root, "examples/cities.yaml");

const routers = (...names) => Object.fromEntries(names.map((name) => [name, { type: "router" }]));
const links = (names, keys = {}) =>
  Object.fromEntries(names.map((name) => [name, { between: name.split("-"), ...keys }]));

/** h - a - b - g, with a flow from end to end. */
const line = (more = {}) => ({
  version: 1,
  duration: "3s",
  nodes: { h: { type: "host" }, g: { type: "host" }, ...routers("a", "b") },
  links: links(["h-a", "a-b", "b-g"]),
  traffic: { data: { from: "h", to: "g", rate: "100pps", start: "1s", stop: "2s" } },
  ...more,
});

test("tshark finds every kind of packet well formed, with right checksums and our TE values", slow, async (context) => {
  needs(context, "tshark");
  // The link comes up late, so that the exchange has something to describe and request.
  const events = [
    { at: "0s", fail: "a-b" },
    { at: "2s", restore: "a-b" },
  ];
  await runScenario(line({ duration: "9s", events, capture: "a-b" }), { out: scratch("wire") });
  const fields = ["ospf.msg", "ip.checksum.status", "_ws.expert.message", "ospf.mpls.link_max_bw", "ospf.checksum"];
  const rows = tsharkFields(scratch("wire/a-b.pcapng"), fields, ["-o", "ip.check_checksum:TRUE", "-Y", "ospf"]);
  expect(new Set(rows.map(([type]) => type))).toEqual(new Set(["1", "2", "3", "4", "5"]));
  expect(rows.filter(([, status, complaint]) => status !== "1" || complaint !== "")).toEqual([]);
  expect(rows.flatMap((row) => row[3].split(",").filter(Boolean).map(Number))).toEqual(Array(4).fill(10e9 / 8));
  const verdicts = execFileSync("tshark", ["-r", scratch("wire/a-b.pcapng"), "-O", "ospf"], { stdio: "pipe" });
  expect(String(verdicts).match(/Checksum: 0x\w+ \[correct\]/g)).toHaveLength(rows.length);
});

test("results give message counts, and a convergence time for each event", async () => {
  const { control, flows } = await runScenario(CITIES);
  expect(Object.keys(flows)).toEqual(["Paris>Vienna", "Berlin>Paris", "Amsterdam>Milan"]);
  expect((flows["Paris>Vienna"].offeredBytes * 8) / 2 / 40e6).toBeCloseTo(1, 1);
  expect(control.messages.ospf).toMatchObject({ "adjacencies.up": 16, "adjacencies.down": 2 });
  expect(control.convergence.map(({ event }) => event)).toEqual(["start", "fail Frankfurt-Paris"]);
  // The outage that traffic sees ends within a few link delays of the last route change.
  expect(Math.abs(flows["Berlin>Paris"].longestGapNs - control.convergence[1].timeNs)).toBeLessThan(10e6);
});

test("the scenario's own nodes and links replace imported ones of the same name", slow, () => {
  const set = ["--set", "links.Milan-Paris={between: [Milan, Paris], cost: 7}", "--set", "duration=1s"];
  const { nodes } = slotplaneJson(["run", CITIES, ...set, "--show", "Paris"]);
  const costs = Object.fromEntries(nodes.Paris.interfaces.map((each) => [each.interface, each.cost]));
  expect(costs).toMatchObject({ "Milan-Paris": 7, "Amsterdam-Paris": 430 });
});

test("a flood of bad OSPF packets starves neither hellos nor forwarding", slow, async () => {
  const flood = { from: "h", to: "a", protocol: "ospf", rate: "200000pps", start: "1s", stop: "6s" };
  const scenario = line({ duration: "6s", ospf: { hello: "1s", dead: "2s" } });
  scenario.traffic = {
    data: { ...scenario.traffic.data, stop: "5s" },
    flood,
    remote: { ...flood, to: "b", rate: "200000pps" },
  };
  const { flows, control } = await runScenario(scenario);
  expect(flows.data.delivered).toBe(400);
  expect(control.messages.ospf["malformed.packet"]).toBeGreaterThan(4000);
  expect(control.messages.ospf["adjacencies.down"]).toBeUndefined();
});

test("an LSA longer than the MTU crosses in fragments", async () => {
  const { flows } = await runScenario(line({ links: links(["h-a", "a-b", "b-g"], { mtu: 100 }) }));
  expect(flows.data.delivered).toBe(100);
});

test.for([
  ["on a link with `ospf: false`", { "links.a-b.ospf": false }],
  ["with a static router", { "nodes.b.routing": "static" }],
  ["between two systems", { "nodes.b.as": 64501, bgp: false }],
])("no hello is sent %s", async ([, set]) => {
  const { flows, control } = await runScenario(line(), { set });
  expect([flows.data.dropped, control.messages.ospf["sent.hello"]]).toEqual([{ "no-route": 100 }, undefined]);
});

test("routers on a star reach each other through it", async () => {
  const stars = { ix: { type: "aapn", edges: ["a", "b", "c"] } };
  const scenario = line({ stars, links: links(["h-a", "b-g"]) });
  const { flows } = await runScenario(scenario, { set: { "nodes.c.type": "router" } });
  expect(flows.data.delivered).toBe(100);
});

test("no router of the exchange holds an LSA of the other provider", slow, (context) => {
  needs(context, "shared");
  const providers = [
    ["r1", "r2", "r3", "e1", "e2"],
    ["e3", "e4", "e5", "r6", "r7", "r8"],
  ];
  const show = providers.flat().flatMap((name) => ["--show", name]);
  const { nodes } = slotplaneJson(["run", shared("scenarios/osn-ix.yaml"), ...show]);
  for (const members of providers) {
    for (const { database, teLinks } of members.map((name) => nodes[name])) {
      expect(new Set(database.map((lsa) => lsa.router))).toEqual(new Set([...members, "ix v-ASBR"]));
      expect(new Set(teLinks.map((link) => link.to))).toEqual(new Set([...members, "ix v-ASBR"]));
    }
  }
  expect(nodes.r1.teLinks.filter((link) => link.to === "ix v-ASBR").map((link) => link.metric)).toEqual([10, 1]);
});

test("traffic that starts before there can be routes gets a warning", async () => {
  const warnings = [];
  await runScenario(line(), { set: { "traffic.data.start": "0s" }, onWarning: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringContaining("traffic.data starts before OSPF")]);
});

test.for([
  [{ "ospf.hello": "500ms" }, "ospf.hello: must be whole seconds"],
  [{ "ospf.dead": "10s" }, "ospf.dead: must be longer than `hello`"],
  [{ "links.a-b.timeslots": 12 }, "add `kind: ipcc`"],
  [{ "links.a-b.kind": "ipcc" }, "an IPCC needs a T node"],
  [{ "nodes.a.breakRules": 3 }, "nodes.a.breakRules"],
  [{ "nodes.a.breakRules": 1, "ospf.model": "overlay" }, "needs OSPF in the peer model"],
  [{ "stars.s": { type: "aapn", edges: ["a", "b"], cost: { c: 2 } } }, 'there is no edge "c"'],
  [{ topology: "missing.gml" }, "missing.gml"],
])("%j is refused", async ([set, message]) => {
  await expect(runScenario(line(), { set })).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringContaining(message),
  });
});

test("a network too large for OSPF is refused before it starts", async () => {
  const names = Array.from({ length: 2001 }, (_, index) => `r${index}`);
  const run = runScenario({ version: 1, duration: "1s", nodes: routers(...names) });
  await expect(run).rejects.toMatchObject({ name: "LimitError", message: expect.stringContaining("8,008,002 LSAs") });
});
