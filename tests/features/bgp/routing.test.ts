import { expect, test } from "vitest";
import { decodeCapture } from "../../../src/formats/decode/index.js";
import { runScenario } from "../../../src/index.js";
import { needs, scratchFolder, slow, tsharkFields } from "../../support/environment.js";
import { example, hostAt, run, scenarioOf } from "./support.js";

const file = scratchFolder();
const NET = "203.0.113.0/24";
const packetsOn = (result, link) => result.links[link].map(({ packets }) => packets);

test("packets follow policy, move when a link fails, and the result is the same on two workers", async () => {
  const [before, after, parallel] = [
    await run(example("bgp.yaml"), { show: ["office"], set: { duration: "44s" } }),
    await run(example("bgp.yaml"), { show: ["office"] }),
    await run(example("bgp.yaml"), { show: ["office"], workers: 2 }),
  ];
  expect(before.best("office", "10.2.0.0/24")).toMatchObject({ asPath: "64503 64504", localPref: 85 });
  expect(after.best("office", "10.2.0.0/24")).toMatchObject({ asPath: "64502 64504", localPref: 80 });
  expect(Math.max(...packetsOn(before, "office-north"))).toBeLessThan(50);
  expect(Math.min(...packetsOn(after, "office-north"))).toBeGreaterThan(1400);
  expect(after.packets.delivered).toBeGreaterThan(5990);
  expect([parallel.bgp, parallel.flows]).toEqual([after.bgp, after.flows]);
});

test("IPv6 traffic follows IPv6 routes", async () => {
  const { flows } = await run(example("bgp.yaml"), { set: { "traffic.upload.to": "2001:db8:2::2", duration: "31s" } });
  expect(flows.upload).toMatchObject({ offered: 100, delivered: 100 });
});

test("tshark finds nothing wrong in our TCP and BGP, and reads as many messages as decode", slow, async (context) => {
  needs(context, "tshark");
  const originateFile = file(
    "routes.txt",
    Array.from({ length: 4000 }, (_, index) => `20.${index >> 8}.${index & 255}.0/24`).join("\n"),
  );
  const out = file("captures");
  await runScenario(example("bgp.yaml"), {
    out,
    set: { "nodes.campus.bgp.originateFile": originateFile, "links.office-north.mtu": 1500 },
  });
  await runScenario(example("backup-lightpath.yaml"), { out: `${out}/backup` });
  for (const capture of ["office-north", "backup/fiber-a"].map((name) => `${out}/${name}.pcapng`)) {
    const options = [
      "-o",
      "tcp.check_checksum:TRUE",
      "-o",
      "ip.check_checksum:TRUE",
      "-d",
      "tcp.port==17902,bgp",
      "-Y",
      "tcp",
    ];
    const rows = tsharkFields(
      capture,
      ["tcp.checksum.status", "tcp.analysis.flags", "_ws.malformed", "_ws.expert.severity", "bgp.type"],
      options,
    );
    const WARNING = 0x600000;
    expect(
      rows.filter(
        ([good, flags, malformed, severity]) =>
          good !== "1" || flags || malformed || Math.max(...severity.split(",")) >= WARNING,
      ),
    ).toEqual([]);
    const messages = await decodeCapture(capture, expect.fail, [17902]);
    expect(messages.filter(({ protocol }) => protocol === "bgp")).toHaveLength(
      rows.flatMap((row) => row[4].match(/\d+/g) ?? []).length,
    );
    expect(messages.length).toBeGreaterThan(20);
  }
});

test("a route file reaches every FIB through 5% loss, and its traffic is forwarded", slow, async () => {
  const originateFile = file(
    "table.txt",
    Array.from({ length: 20_000 }, (_, index) => `20.${index >> 8}.${index & 255}.0/24`).join("\n"),
  );
  const routers = { a: 1, b: 2, c: 2, d: { as: 3, routes: { "20.0.0.0/8": "sink" }, bgp: { originateFile } } };
  const result = await run(
    scenarioOf(
      routers,
      { "h-a": null, "a-b": null, "b-c": null, "c-d": null, "d-sink": null },
      {
        duration: "101s",
        controlLoss: 0.05,
        nodes: { h: hostAt("10.1.0.2/24"), sink: hostAt("10.2.0.2/24") },
        traffic: {
          spread: { from: "h", to: "20.0.0.0/10", rate: "10000pps", flows: 1000, start: "100s", count: 1000 },
        },
      },
    ),
  );
  expect(Object.values(result.bgp.routers).map(({ prefixes }) => prefixes)).toEqual(Array(4).fill(20_006));
  expect(packetsOn(result, "d-sink")[0]).toBe(1000);
});

test("an internal session outlives a link that has a detour, and ends by its hold timer when there is none", async () => {
  const events = [
    { at: "20s", fail: "a-b" },
    { at: "60s", fail: "a-c" },
  ];
  const scenario = scenarioOf(
    { a: 1, b: 1, c: 1 },
    { "a-b": null, "b-c": null, "a-c": null },
    { bgp: { holdTime: "9s" }, events },
  );
  scenario.nodes.b.bgp = { originate: NET };
  const at = (duration) => run({ ...scenario, duration }, { show: ["a"] });
  const [detour, cut, expired] = [await at("59s"), await at("61s"), await at("70s")];
  expect(detour.bgp.routers.a.sessions[0]).toEqual({ peer: "b", as: 1, state: "established", prefixes: 2 });
  expect([detour.best("a", NET)?.from, cut.best("a", NET)]).toEqual(["b", undefined]);
  expect(expired.bgp.routers.a.sessions[0]).toMatchObject({ prefixes: 0, lastError: "sent hold-timer-expired" });
});

test("events announce and withdraw, and a restored link brings its routes back", async () => {
  const events = [
    { at: "1s", announce: NET, node: "b" },
    { at: "2s", fail: "a-b" },
    { at: "3s", restore: "a-b" },
    { at: "10s", withdraw: NET, node: "b" },
  ];
  const seen = [];
  for (const duration of ["0.5s", "1.5s", "2.5s", "9s", "11s"]) {
    const result = await run(scenarioOf({ a: 1, b: 2 }, { "a-b": null }, { events, duration }), { show: ["a"] });
    seen.push(result.best("a", NET) !== undefined);
  }
  expect(seen).toEqual([false, true, false, true, false]);
});

test("a route server on a LAN stands in for the mesh, and traffic goes straight between its clients", async () => {
  const routers = { a: 1, b: { as: 2, bgp: { originate: NET } }, rs: { as: 3, bgp: { routeServer: true } } };
  const nodes = { lan: { type: "bridge", learning: true } };
  const result = await run(scenarioOf(routers, { "a-lan": null, "b-lan": null, "rs-lan": null }, { nodes }), {
    show: ["a"],
  });
  expect(result.best("a", NET)).toMatchObject({ from: "rs", asPath: "2" });
  expect(result.nodes.a.fibs.find(({ prefix }) => prefix === NET).nextHops).toBe("b on a-lan");
});

test("an oscillation is reported with its cycle, and a stable state is not", async () => {
  const stable = await run(example("bgp-oscillation.yaml"), { set: { "events.0.at": "100s" } });
  expect([stable.bgp.converged, stable.warnings]).toEqual([true, [expect.stringMatching(/^events.0 is at 100 s/)]]);
  const { bgp, warnings } = await run(example("bgp-oscillation.yaml"));
  expect(bgp).toMatchObject({ converged: false, oscillations: [{ prefix: NET }] });
  expect(warnings).toEqual([expect.stringContaining("n4 takes [3 2 100]")]);
});

test.each([
  ["the whole scenario", { bgp: false }],
  ["precomputed routes", { bgp: undefined, routing: "shortest-path" }],
])("BGP stays off for %s", async (_, rest) => {
  expect((await run(scenarioOf({ a: 1, b: 2 }, { "a-b": null }, rest))).bgp).toBeUndefined();
});

test("an AS without OSPF reaches its next hops by precomputed routes", async () => {
  const routers = { a: 1, b: 1, c: 1, d: { as: 2, bgp: { originate: NET } } };
  const links = { "a-b": null, "b-c": null, "c-d": null };
  const result = await run(scenarioOf(routers, links, { routing: "shortest-path" }), { show: ["a"] });
  expect(result.nodes.a.fibs.find(({ prefix }) => prefix === NET)).toMatchObject({
    source: "bgp",
    nextHops: "b on a-b",
  });
});

const peer = { address: "127.0.0.2", as: 9, socket: true, passive: true };

test.each([
  [{ import: [{ neighbor: "bb", reject: true }] }, null, 'a has no BGP session with "bb"'],
  [{ export: [{ addCommunities: "70000:1" }] }, null, "is not a community"],
  [{ holdTime: "2s" }, null, "must be whole seconds from 3s"],
  [{ orignate: NET }, null, 'unknown key "orignate"'],
  [{ peers: { peer } }, null, "is passive, but a does not listen"],
  [{ listen: 1179 }, null, "would accept nobody"],
  [{ peers: { peer: { address: "::1", as: 9 } } }, null, "emulated sessions run over IPv4"],
  [{ crossConnect: true }, null, "has no fiber"],
  [{}, { provider: "c" }, 'names the provider "c"'],
  [{}, { provider: "a", peering: true }, "can have only one of"],
  [false, { peering: true }, "between two routers that speak BGP"],
])("router %j with link %j is refused", async (bgp, link, message) => {
  await expect(run(scenarioOf({ a: { as: 1, bgp }, b: 2 }, { "a-b": link }))).rejects.toThrow(message);
});

test("a full mesh past the limit is refused", async () => {
  const routers = Object.fromEntries(Array.from({ length: 150 }, (_, index) => [`r${index}`, { as: 1, bgp: {} }]));
  await expect(run(scenarioOf(routers, {}))).rejects.toThrow("11175 internal BGP sessions");
});
