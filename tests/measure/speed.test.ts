import { expect, test } from "vitest";
import { fatTree, overIpv6, overMpls } from "../../bench/support/trees.js";
import { scratchFolder, slotplane, slotplaneJson, slow } from "../support/environment.js";

const file = scratchFolder();
const routes = file("routes.txt", "10.0.0.0/8\n11.1.0.0/16\n2001:db8::/32\n");
const bench = (...args) => slotplaneJson(["bench", ...args, "--seconds", "0.1"]);

test.each([
  ["ipv4", ["--routes", routes], 64],
  ["ipv6", ["--routes", routes], 66],
  ["mpls", ["--entries", "5000"], 64],
  ["pbb-te", ["--entries", "5000", "--workers", "2"], 68],
])("bench forward sends every %s packet through its table", slow, (pipeline, flags, frameBytes) => {
  const speed = bench("forward", "--pipeline", pipeline, "--flows", "1000", ...flags);
  expect(speed).toMatchObject({ pipeline, frameBytes, flows: 1000, dropped: 0 });
  expect(speed.packets).toBeGreaterThan(0);
  expect(speed.lineRate / speed.mpps / 1e6).toBeCloseTo(8 * (frameBytes + 20));
});

test("bench star profiles its stages", slow, () => {
  const { stages, dropped } = bench("star", "--edges", "8", "--profile");
  expect(dropped).toBe(0);
  expect(stages.reduce((sum, { share }) => sum + share, 0)).toBeCloseTo(1);
  expect(stages.map(({ stage }) => stage)).toContain("forward/parse-fours");
});

test.each([1, 2])("bench network counts each link that a packet crosses, on %i workers", slow, (workers) => {
  // The two hosts of the smallest tree are six links apart.
  const speed = bench("network", "--k", "2", "--load", "0.5", "--workers", String(workers));
  expect(speed).toMatchObject({ k: 2, hosts: 2, routers: 5, load: 0.5, workers, dropped: 0 });
  expect(speed.hopsPerPacket).toBeCloseTo(6, 1);
  expect(speed.deliveredMpps / speed.mpps).toBeCloseTo(1, 1);
  expect(speed.nsPerHop * speed.hopsPerPacket).toBeCloseTo(speed.nsPerPacket);
  expect((speed.nsPerHop * speed.hopsPerSecond) / 1e9).toBeCloseTo(1);
  expect(speed.setUpSeconds).toBeGreaterThan(0);
});

test("bench network's scenario is a fat tree in which every host sends and receives, over every link", slow, () => {
  const { stdout } = slotplane(["bench", "network", "--k", "4", "--load", "0.12", "--print-scenario"]);
  const { traffic } = JSON.parse(stdout);
  expect(new Set(Object.values(traffic).flatMap(({ from, to }) => (from === to ? [] : to))).size).toBe(16);
  const result = slotplaneJson(["run", file("tree.json", stdout)]);
  // 12 Gb/s of 1500-byte frames is a frame a microsecond.
  expect(result.packets.offered).toBe(16 * 1000);
  expect(result.packets.delivered).toBeGreaterThan(16 * 990);
  expect(Object.values(result.links).filter(([up, down]) => up.packets === 0 || down.packets === 0)).toEqual([]);
});

test("bench network shows its profile by the hop, and refuses an odd k or a load too light to time", slow, () => {
  const { stdout } = slotplane(["bench", "network", "--k", "4", "--seconds", "0.1", "--profile"]);
  expect(stdout).toMatch(/16 hosts and 20 routers.*ns a hop, .*s of set-up.*Share +ns a hop/s);
  expect(slotplane(["bench", "network", "--k", "5"])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/even/),
  });
  const light = slotplane(["bench", "network", "--k", "2", "--load", "1e-12", "--seconds", "0.1"]);
  expect(light).toMatchObject({ status: 2, stderr: expect.stringMatching(/too few packets/) });
});

test.each([
  ["IPv6", overIpv6, { stage: "lookup", destination: expect.stringMatching(/^2001:db8:/) }],
  ["MPLS", overMpls, { stage: "label", action: "swap" }],
])("the suites' tree over %s carries its packets that way, on shortest paths", slow, (_, vary, step) => {
  const tree = () => fatTree("1ms", "--k", "4", "--load", "0.12");
  const [plain, varied] = [tree(), vary(tree())].map((scenario) =>
    slotplaneJson(["run", file("varied.json", JSON.stringify(scenario)), "--trace", "16"]),
  );
  const hops = ({ trace }) => trace.map(({ steps }) => new Set(steps.map(({ node }) => node)).size);
  expect(hops(varied)).toEqual(hops(plain));
  expect(varied.packets.dropped).toEqual({});
  const farthest = varied.trace[hops(varied).indexOf(7)];
  expect(farthest.steps).toContainEqual(expect.objectContaining(step));
});
