import { expect, test } from "vitest";
import { scratchFolder } from "../support/environment.js";
import { bytesIn, ipFrame, writeCapture } from "../support/frames.js";
import { chain, run } from "../support/scenarios.js";

const file = scratchFolder();
const bridge = (fields = {}) => ({ type: "bridge", ...fields });
const lan = bridge({ learning: true });
const replay = (name, frames, fields = {}) => ({
  f: { from: "h1", replay: writeCapture(file(`${name}.pcapng`), frames), ...fields },
});
const marked = ["10.2.0.2", "2001:db8:2::2"].map((to) => ipFrame(to, { tos: 46 << 2 }));
const pcpsIn = async (path) =>
  (await bytesIn(path)).filter((bytes) => bytes[0] !== 0xff).map((bytes) => bytes[14] >> 5);

test("a PBB-TE edge takes a replayed frame's priority from its DSCP", async () => {
  const line = { type: "pbb-te", isid: 7, attach: ["h1", "h2"], working: { path: ["a", "b"], vid: 5 } };
  const scenario = { ...chain({ a: bridge(), b: bridge() }), tunnels: { line }, capture: "a-b" };
  await run({ ...scenario, traffic: replay("edge", marked) }, { out: file("edge") });
  expect(await pcpsIn(file("edge/a-b.pcapng"))).toEqual([5, 5]);
});

test("so does a learning bridge", async () => {
  const scenario = chain({ a: lan, b: lan }, { "h1-a": { vlan: 9 }, "b-h2": { vlan: 9 } });
  await run({ ...scenario, capture: "a-b", traffic: replay("trunk", marked) }, { out: file("trunk") });
  expect(await pcpsIn(file("trunk/a-b.pcapng"))).toEqual([5, 5]);
});

test("so does a host's priority link", async () => {
  const scenario = chain({}, { "h1-h2": { rate: "1Mbps", priority: true } });
  const frames = [...Array(4).fill(ipFrame("10.2.0.2")), marked[0]];
  await run(
    { ...scenario, duration: "10ms", capture: "h1-h2", traffic: replay("host", frames) },
    { out: file("host") },
  );
  expect((await bytesIn(file("host/h1-h2.pcapng"))).map((bytes) => bytes[15] >> 2)).toEqual([0, 46, 0, 0, 0]);
});

test("a replay on a LAN goes to each frame's own destination", async () => {
  const names = ["h1", "h2", "h3"];
  const hosts = names.map((name, index) => [name, { type: "host", address: `10.1.0.${index + 2}/24` }]);
  const frames = ["10.1.0.4", "10.1.0.3", "10.1.0.4"].map((to) => ipFrame(to));
  const scenario = {
    nodes: { ...Object.fromEntries(hosts), lan },
    links: Object.fromEntries(names.map((name) => [name, { between: ["lan", name] }])),
    traffic: replay("lan", frames, { start: "500us" }),
    capture: ["h2", "h3"],
  };
  await run(scenario, { out: file("lan") });
  const heardBy = async (name) =>
    (await bytesIn(file(`lan/${name}.pcapng`))).filter((bytes) => bytes[0] !== 0xff).map((bytes) => bytes[33]);
  expect([await heardBy("h2"), await heardBy("h3")]).toEqual([[3], [4, 4]]);
});

test("a capture of an Ethernet star with named edges has what leaves it", async () => {
  const { nodes, links } = chain({ a: { type: "router" }, b: { type: "router" } });
  const { "a-b": _, ...access } = links;
  const stars = { s: { type: "ethernet", edges: ["a", "b"] } };
  await run(
    { nodes, links: access, stars, duration: "50ms", capture: "s", traffic: replay("star", [marked[0]]) },
    { out: file("star") },
  );
  expect((await bytesIn(file("star/s.pcapng"))).map((bytes) => [...bytes.subarray(30, 34)])).toEqual([[10, 2, 0, 2]]);
});
