import { expect, test } from "vitest";
import { scratchFolder, slow } from "../../support/environment.js";
import { openLab, runLive } from "../../support/namespaces.js";
import { checksumErrors, iperf, ping, ports, scenarioRunner, twoHosts } from "./hosts.js";

const run = scenarioRunner(scratchFolder());
const TOOLS = ["ping", "iperf3", "traceroute", "ethtool"];
/** For the wait of a partly filled slot, and for waking the threads. It applies to the quickest of many pings. */
const SLACK_MS = 3;

const star = (more) => ({
  routing: "shortest-path",
  nodes: {
    left: { ...ports.left, address: ["10.1.0.2/24", "fd00:1::2/64"] },
    right: { ...ports.right, address: ["10.2.0.2/24", "fd00:2::2/64"] },
    west: { type: "router" },
    east: { type: "router" },
  },
  links: { west: { between: ["left", "west"] }, east: { between: ["right", "east"], mtu: more.mtu } },
  stars: { metro: { edges: ["west", "east"], cores: 2, delay: "2ms" } },
  events: more.events,
});

test("the example carries ping and TCP, on two workers", slow, async (context) => {
  const { left, middle } = await twoHosts(openLab(context, ...TOOLS), { routed: true });
  const { finish } = await runLive(middle, "examples/live/star.yaml", "--workers", "2");
  expect(ping(left, "10.2.0.2")).toHaveLength(5);
  expect(iperf(left, "10.2.0.2", "--bytes 8M").error).toBeUndefined();
  expect((await finish()).flows.left.deliveredBytes).toBeGreaterThan(4e6);
});

test("ping and traceroute cross a star, in the time that its delay gives", slow, async (context) => {
  const { left, middle } = await twoHosts(openLab(context, ...TOOLS), { routed: true });
  const { finish } = await run(middle, star({ mtu: 1400 }));
  for (const target of ["10.2.0.2", "fd00:2::2"]) {
    const times = ping(left, target, "-c 20 -i 0.05");
    expect(times).toHaveLength(20);
    // Each way, the request, the grant and the slot's two legs each take the 2 ms from edge to core.
    expect(Math.min(...times)).toBeGreaterThanOrEqual(16);
    expect(Math.min(...times)).toBeLessThan(16 + SLACK_MS);
  }
  const hops = (target) => left.sh(`traceroute -n -q 1 ${target}`).match(/(?<=^ \d {2})\S+/gm);
  expect(hops("10.2.0.2")).toEqual(["10.1.0.1", expect.stringMatching(/^100\.64\./), "10.2.0.2"]);
  expect(hops("fd00:2::2")).toEqual(["fd00:1::1", "fd00:2::1", "fd00:2::2"]);
  expect(hops("10.2.0.1")).toEqual(["10.1.0.1", "10.2.0.1"]);
  for (const target of ["10.2.0.2", "fd00:2::2"]) {
    ping(left, target, "-c 1 -M do -s 1420");
    expect(left.sh(`ip route get ${target}`)).toContain("mtu 1400");
  }
  expect((await finish()).partial).toBeUndefined();
});

test("TCP crosses a star with the default offloads, and survives the loss of a core", slow, async (context) => {
  const { left, middle, right } = await twoHosts(openLab(context, ...TOOLS), { routed: true });
  expect(left.sh("ethtool --show-offload eth0")).toContain("tcp-segmentation-offload: on");
  const { finish } = await run(middle, star({ events: [{ at: "2s", fail: "metro.core0" }] }));
  const { intervals } = iperf(left, "10.2.0.2", "--time 4 --bitrate 200M");
  expect(intervals.filter(({ sum }) => sum.seconds > 0.5 && sum.bytes === 0)).toEqual([]);
  expect(iperf(left, "fd00:2::2", "--bytes 4M --reverse").end.sum_received.bytes).toBeGreaterThan(2e6);
  const result = await finish();
  const [failed, spare] = result.stars.metro.cores;
  expect(failed.bytes).toBeLessThan(spare.bytes / 2);
  expect(checksumErrors(left) + checksumErrors(right)).toBe(0);
  expect(result.flows.left.reordered).toBe(0);
});

test("ping and TCP cross a PBB-TE tunnel, and survive the loss of its working core", slow, async (context) => {
  const { left, middle, right } = await twoHosts(openLab(context, ...TOOLS), { routed: false });
  const bridge = { type: "bridge" };
  const link = (a, b, delay?) => [`${a}-${b}`, { between: [a, b], delay }];
  const backbone = ["core1", "core2"].flatMap((core) => [link("west", core, "2ms"), link(core, "east", "2ms")]);
  const { finish } = await run(middle, {
    nodes: { ...ports, west: bridge, east: bridge, core1: bridge, core2: bridge },
    links: Object.fromEntries([link("left", "west"), link("right", "east"), ...backbone]),
    tunnels: {
      gold: {
        type: "pbb-te",
        isid: 2014000,
        attach: ["left", "right"],
        working: { path: ["west", "core1", "east"], vid: 101 },
        protection: { path: ["west", "core2", "east"], vid: 102 },
        ccm: "10ms",
      },
    },
    events: [{ at: "2.5s", fail: "core1" }],
  });
  const times = ping(left, "10.0.0.2", "-c 20 -i 0.05");
  expect(Math.min(...times)).toBeGreaterThanOrEqual(8);
  expect(Math.min(...times)).toBeLessThan(8 + SLACK_MS);
  expect(iperf(left, "10.0.0.2", "--time 3 --bitrate 200M").intervals[2].sum.bytes).toBeGreaterThan(0);
  expect((await finish()).tunnels.gold.path).toEqual(["west", "core2", "east"]);
  expect(checksumErrors(left) + checksumErrors(right)).toBe(0);
});

test("TCP finds the MTU of a narrow link inside an LSP, and large pings are fragmented", slow, async (context) => {
  const { left, middle } = await twoHosts(openLab(context, ...TOOLS), { routed: true });
  const path = ["west", "p", "q", "east"];
  const prefixes = (net) => [`10.${net}.0.0/24`, `fd00:${net}::/64`];
  const { nodes, links } = star({});
  const inner = path
    .slice(1)
    .map((next, at) => [`core${at}`, { between: [path[at], next], mtu: at === 1 ? 1400 : 1600 }]);
  const { finish } = await run(middle, {
    routing: "static",
    nodes: { ...nodes, p: { type: "router" }, q: { type: "router" } },
    links: { ...links, ...Object.fromEntries(inner) },
    tunnels: {
      there: { type: "static-lsp", path, prefixes: prefixes(2) },
      back: { type: "static-lsp", path: path.toReversed(), prefixes: prefixes(1) },
    },
  });
  expect(ping(left, "10.2.0.2", "-c 3 -i 0.05 -M dont -s 4000")).toHaveLength(3);
  expect(iperf(left, "10.2.0.2", "--time 2").end.sum_received.bytes).toBeGreaterThan(5e5);
  expect(left.sh("ip route get 10.2.0.2")).toContain("mtu 1396");
  expect((await finish()).flows.left.fragments).toBeGreaterThan(0);
});
