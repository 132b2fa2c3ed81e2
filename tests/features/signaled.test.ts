import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { runScenario } from "../../dist/index.js";
import { seededRandom } from "../../src/random.js";
import { needs, root, scratchFolder, shared, slotplaneJson, slow, tsharkFields } from "../support/environment.js";

const scratch = scratchFolder();
const example = (name) => parse(readFileSync(join(root, `examples/${name}.yaml`), "utf8"));
const run = (scenario, set = {}, options = {}) => runScenario(scenario, { set, onWarning: () => {}, ...options });
const lossless = (flow) => expect([flow.offered > 0, flow.delivered, flow.reordered]).toEqual([true, flow.offered, 0]);

function expectWellFormed(file, filter) {
  expect(tsharkFields(file, ["frame.number"], ["-Y", filter]).length).toBeGreaterThan(0);
  const faults = "_ws.malformed || _ws.expert.severity == error";
  expect(tsharkFields(file, ["frame.number"], ["-o", "ip.check_checksum:TRUE", "-Y", faults])).toEqual([]);
}

describe("the shared OSN-IX scenario", () => {
  const file = shared("scenarios/osn-ix.yaml");

  test("takes r1 r3 e2 e4 r8 whichever edge resolves it", slow, async (context) => {
    needs(context, "shared");
    const handoffs = new Set();
    for (const seed of [1, 2, 3, 4, 5, 6]) {
      const { tunnels, flows, control } = await run(file, {}, { seed });
      expect(tunnels.peering).toMatchObject({ state: "up", path: ["r1", "r3", "e2", "e4", "r8"] });
      lossless(flows.customer);
      handoffs.add(control.messages.rsvp.handoffs);
    }
    expect(handoffs).toEqual(new Set([1, undefined]));
  });

  test("carries the traffic labeled, and shows no router another provider's links", slow, (context) => {
    needs(context, "shared", "tshark");
    const { nodes } = slotplaneJson(["run", file, "--out", scratch("ix"), "--show", "r1", "--show", "r8"]);
    for (const link of ["r1-r3", "e4-r8"]) {
      const capture = scratch(`ix/${link}.pcapng`);
      const labels = tsharkFields(capture, ["mpls.label"], ["-Y", "udp.dstport == 5001"]).flat();
      const [[signaled]] = tsharkFields(capture, ["rsvp.label.label"], ["-Y", "rsvp.msg == 2"]);
      expect(new Set(labels)).toEqual(new Set([signaled]));
      expectWellFormed(capture, "rsvp.msg == 1");
    }
    const seen = (node) => [...new Set(nodes[node].teLinks.map(({ from }) => from))].sort();
    expect(seen("r1")).toEqual(["e1", "e2", "ix v-ASBR", "r1", "r2", "r3"]);
    expect(seen("r8")).toEqual(["e3", "e4", "e5", "ix v-ASBR", "r6", "r7", "r8"]);
  });
});

describe("across an exchange", () => {
  const ix = example("osn-ix");

  test("a pair shares no edge or core, and the result is the same on two workers", slow, async () => {
    const [{ host: _, ...one }, { host: __, ...two }] = [await run(ix), await run(ix, {}, { workers: 2 })];
    expect(one.tunnels.peering).toMatchObject({
      path: ["ottawa", "montreal", "albany", "new-york"],
      cores: [0],
      standby: { path: ["ottawa", "toronto", "boston", "new-york"], cores: [1] },
    });
    lossless(one.flows.video);
    expect(two).toEqual(one);
  });

  test.each([
    ["a core", "ix.core0", 25.1],
    ["a link of the far provider", "albany-new-york", 25.1],
    ["the far edge", "albany", 21],
  ])("the standby takes over after the loss of %s", slow, async (_, fail, at) => {
    const { tunnels, flows } = await run({ ...ix, events: [{ at: `${at}s`, fail }] });
    expect(tunnels.peering.path).toEqual(["ottawa", "toronto", "boston", "new-york"]);
    expect(flows.video.longestGapNs).toBeLessThan(2e6);
    expect(flows.video.delivered / flows.video.offered).toBeGreaterThan(0.99);
  });

  test("an LSP that is refused or stopped leaves no reservation", async () => {
    const narrow = { "links.boston-new-york.rate": "100Mbps", "links.albany-new-york.rate": "100Mbps" };
    const [refused, stopped] = [await run(ix, narrow), await run(ix, { "tunnels.peering.stop": "24s" })];
    expect(refused.tunnels.peering).toMatchObject({ state: "down", error: "no-bandwidth beyond the exchange" });
    expect(stopped.tunnels.peering).toMatchObject({ state: "down", path: [], upAtNs: expect.any(Number) });
    for (const { reservations, flows } of [refused, stopped]) {
      expect(reservations).toEqual([]);
      expect(flows.video.dropped).toEqual({ "no-route": flows.video.offered });
    }
  });

  test("an Ethernet star carries the LSP too, and counts its plain rate", async () => {
    const { flows, reservations } = await run(ix, { "stars.ix.type": "ethernet" });
    lossless(flows.video);
    expect(reservations).toContainEqual({ node: "montreal", link: "ix", outBps: 500e6, inBps: 0 });
  });

  test("slots that one LSP gives back serve the next", async () => {
    const big = { type: "mpls", from: "montreal", to: "albany", bandwidth: "8Gbps" };
    const path = ["albany"];
    const tunnels = Object.fromEntries(
      ["a", "b", "c"].map((name, index) => [name, { ...big, path, start: `${10 + index}s` }]),
    );
    const states = async (set) =>
      Object.values((await run({ ...ix, tunnels, traffic: {} }, set)).tunnels).map(({ state }) => state);
    expect(await states({})).toEqual(["up", "up", "down"]);
    expect(await states({ "tunnels.a.stop": "15s" })).toEqual(["down", "up", "up"]);
  });

  test("it comes up through 5% loss of protocol packets", slow, async () => {
    for (const seed of [1, 2, 3]) {
      const { tunnels } = await run({ ...ix, traffic: {}, controlLoss: "5%", duration: "120s" }, {}, { seed });
      expect([tunnels.peering.state, tunnels.peering.standby?.path.length]).toEqual(["up", 4]);
    }
  });

  test("a `path` leads an LSP across two exchanges and an ordinary link between ASes", async () => {
    const systems = { a: 1, ax: 1, bx: 2, b: 2, by: 2, cy: 3, c: 3, d: 4, e: 4 };
    const { tunnels } = await run({
      version: 1,
      duration: "10s",
      nodes: Object.fromEntries(Object.entries(systems).map(([name, as]) => [name, { type: "router", as }])),
      links: { ...["a-ax", "bx-b", "b-by", "cy-c", "c-d", "d-e"].map((link) => ({ between: link.split("-") })) },
      stars: { x: { type: "aapn", edges: ["ax", "bx"] }, y: { type: "aapn", edges: ["by", "cy"] } },
      tunnels: { far: { type: "mpls", from: "a", to: "e", path: [{ loose: "b" }, { loose: "c" }, "d"] } },
    });
    expect(tunnels.far.path).toEqual(Object.keys(systems));
  });

  test("on random providers the LSP costs the global optimum", slow, async () => {
    for (const seed of [1, 2, 3, 4, 5]) {
      const random = seededRandom(seed);
      const below = (count) => Math.floor(random() * count);
      const names = ["a", "b"].flatMap((side) => [0, 1, 2, 3, 4, 5].map((node) => `${side}${node}`));
      const edges = names.filter((name) => name[1] < 3);
      const cost = Object.fromEntries(edges.map((edge) => [edge, 1 + below(9)]));
      const links = names
        .filter((name) => name[1] > 0)
        .flatMap((name) => [1, 2].map(() => ({ between: [name, `${name[0]}${below(name[1])}`], cost: 1 + below(9) })));
      const { tunnels } = await run({
        version: 1,
        seed,
        duration: "21s",
        nodes: Object.fromEntries(names.map((name) => [name, { type: "router", as: name[0] === "a" ? 1 : 2 }])),
        links: { ...links },
        stars: { ix: { type: "aapn", edges, cost, routeServer: "a0" } },
        tunnels: { lsp: { type: "mpls", from: "a5", to: "b5", start: "20s" } },
      });
      const step = (a, b) =>
        a[0] !== b[0]
          ? cost[a] + cost[b] || Infinity
          : Math.min(
              cost[a] + cost[b] || Infinity,
              ...links
                .filter(({ between }) => between.includes(a) && between.includes(b) && a !== b)
                .map((link) => link.cost),
            );
      const distance = Object.fromEntries(names.map((name) => [name, name === "a5" ? 0 : Infinity]));
      for (const _ of names)
        for (const a of names) for (const b of names) distance[b] = Math.min(distance[b], distance[a] + step(a, b));
      const { path } = tunnels.lsp;
      expect(path.slice(1).reduce((sum, node, index) => sum + step(path[index], node), 0)).toBe(distance.b5);
    }
  });
});

test("reserved slots protect a flow from an overload", async () => {
  const flow = (from, rate, port) => ({ from, to: "sink", port, rate, frame: 1000, start: "10s", stop: "10.02s" });
  const scenario = {
    version: 1,
    duration: "10.1s",
    nodes: {
      ...Object.fromEntries(["a", "b", "c"].map((name) => [name, { type: "router" }])),
      ...Object.fromEntries(["ha", "hb", "sink"].map((name) => [name, { type: "host" }])),
    },
    links: { a: { between: ["ha", "a"] }, b: { between: ["hb", "b"] }, c: { between: ["sink", "c"] } },
    stars: { star: { type: "aapn", edges: ["a", "b", "c"], cores: 1, rate: "1Gbps" } },
    traffic: { wanted: flow("ha", "700Mbps", 1), flood: flow("hb", "900Mbps", 2) },
  };
  const slots = { type: "slots", from: "a", to: "c", bandwidth: "750Mbps", traffic: "wanted", start: "9s" };
  const [plain, reserved] = [await run(scenario), await run({ ...scenario, tunnels: { slots } })];
  expect(reserved.tunnels.slots).toMatchObject({ state: "up", path: ["a", "c"] });
  expect(plain.flows.wanted.latencyNs.max).toBeGreaterThan(5e6);
  expect(reserved.flows.wanted.latencyNs.max).toBeLessThan(0.5e6);
});

describe("inside a provider", () => {
  const scenario = example("rsvp");

  test("a standby takes over sooner than a new LSP can be signaled", async () => {
    const { tunnels, flows } = await run(scenario);
    for (const tunnel of Object.values(tunnels))
      expect(tunnel).toMatchObject({ path: ["west", "south", "east"], reroutes: 1 });
    // Signaling again takes a round trip of 8 ms more.
    expect(flows.backup.longestGapNs - flows.voice.longestGapNs).toBeGreaterThan(8e6);
    expect(flows.voice.longestGapNs).toBeLessThan(6e6);
  });

  test("`prefixes` follow an explicit path while it is up, and OSPF afterward", async () => {
    const bulk = { ...scenario.tunnels.bulk, path: ["south"], stop: "15s" };
    const { tunnel: _, ...backup } = scenario.traffic.backup;
    const { links } = await run({ ...scenario, events: [], tunnels: { bulk }, traffic: { backup } });
    for (const link of ["west-south", "west-north"]) expect(links[link][0].packets / 10_000).toBeCloseTo(1, 1);
  });

  test.each([
    [{ "tunnels.gold.to": "west" }, /tunnels.gold.to.*same node/],
    [{ "tunnels.gold.to": "h2" }, /h2 is a host/],
    [{ "tunnels.gold.path": ["north"] }, /remove `path` or `protect`/],
    [{ "tunnels.bulk.path": ["east"] }, /west has no link to east; write \{ loose: east \}/],
    [{ "tunnels.bulk.stop": "5s" }, /must be after `start`/],
    [{ "tunnels.bulk.setupPriority": 1, "tunnels.bulk.holdPriority": 2 }, /holdPriority/],
    [{ "tunnels.bulk.bandwidth": 100 }, /has no unit/],
    [{ "tunnels.x": { type: "tdm", from: "west", to: "east" } }, /west has no T link/],
    [{ "tunnels.x": { type: "slots", from: "west", to: "east", bandwidth: "1Gbps" } }, /edges of one star/],
    [{ routing: "shortest-path" }, /needs OSPF on west/],
  ])("%j is refused", (set, message) => expect(run(scenario, set)).rejects.toThrow(message));
});

describe.each(["peer", "overlay"])("a forwarding adjacency in the %s model", (model) => {
  const scenario = { ...example("forwarding-adjacency"), ospf: { model } };

  test("takes timeslots, becomes a link and carries the data, which keeps off the control channels", async () => {
    const { tunnels, flows, links, reservations } = await run(scenario);
    expect(tunnels["p1-p2"].path).toEqual(["p1", "t1", "t2", "p2"]);
    expect(flows.early.dropped).toEqual({ "no-route": flows.early.offered });
    lossless(flows.data);
    expect(flows.data.latencyNs.min).toBeGreaterThan(1e6);
    expect(links["t1-t2"][0].packets).toBeLessThan(200);
    expect(reservations).toContainEqual({ node: "t1", link: "t1-t2", outBps: 3 * 51.84e6, inBps: 0 });
  });

  test.each([
    ["has too few timeslots", { "links.t1-t2.timeslots": 2 }],
    ["fails", { events: [{ at: "24s", fail: "t1-t2" }] }],
  ])("goes around a T link that %s", async (_, set) => {
    const { tunnels, flows } = await run(scenario, set);
    expect(tunnels["p1-p2"].path).toEqual(["p1", "t1", "t3", "t2", "p2"]);
    lossless(flows.data);
    expect(flows.data.latencyNs.min).toBeGreaterThan(2e6);
  });

  test("carries nothing once it is torn down", async () => {
    const { flows, reservations } = await run(scenario, { "tunnels.p1-p2.stop": "28s" });
    expect([flows.data.delivered, reservations]).toEqual([0, []]);
  });
});

test("a protected TDM circuit between T nodes takes timeslots on both ways", async () => {
  const circuit = { type: "tdm", from: "t1", to: "t2", timeslots: 48, protect: true };
  const { tunnels } = await run(example("forwarding-adjacency"), { "tunnels.circuit": circuit });
  expect(tunnels.circuit).toMatchObject({ path: ["t1", "t2"], standby: { path: ["t1", "t3", "t2"] } });
  expect(tunnels["p1-p2"]).toMatchObject({ state: "down", error: "no-bandwidth at t1 on t1-t2" });
});

test("an on-demand PBB-TE tunnel carries frames, and survives the loss of a core", slow, async (context) => {
  needs(context, "tshark");
  const { tunnels, flows } = await run(example("pbb-te-signaled"), {}, { out: scratch("pbb") });
  expect(tunnels.gold).toMatchObject({ state: "up", path: ["west", "core2", "east"] });
  expect(flows.customer.longestGapNs).toBeLessThan(2e6);
  expect(flows.customer.delivered / flows.customer.offered).toBeGreaterThan(0.99);
  expectWellFormed(scratch("pbb/west-core1.pcapng"), "ieee8021ah.isid == 4000");
  expectWellFormed(scratch("pbb/west-core1.pcapng"), "rsvp.label_request.switching_type == 40");
});
