import { expect, test } from "vitest";
import { Engine, EngineError, InputError, ScenarioBuilder } from "../../src/index.js";
import { EtherType, emitEthernet, parseEthernet } from "../../src/wire/ethernet.js";
import { drain, linked, openEngine, udpFrame } from "./frames.js";

const router = { type: "router" };
/** Two ways from a to b: by r1 and r3 directly, or through r2. */
const triangle = {
  routing: "static",
  nodes: {
    a: { type: "port", address: "10.1.0.2/24" },
    b: { type: "port", address: "10.2.0.2/24" },
    r1: router,
    r2: router,
    r3: router,
  },
  links: linked("a-r1", "r1-r2", "r2-r3", "r1-r3", "r3-b"),
};
const PROBE = udpFrame("10.1.0.2", "10.2.0.2");

/** Sends a frame from a. Returns the links that carried it, and why it was dropped, if it was. */
async function fate(engine, frame = PROBE) {
  const tally = () => {
    const { links, packets } = engine.counters();
    return {
      ...Object.fromEntries(Object.entries(links).map(([name, [out]]) => [name, out.packets])),
      ...packets.dropped,
    };
  };
  const before = tally();
  engine.port("a").send(frame);
  await engine.advance(engine.now + 1e6);
  return Object.entries(tally())
    .flatMap(([name, count]) => (count > (before[name] ?? 0) ? [name] : []))
    .slice(1)
    .join(" ");
}

test("routes, rules and link state change while it runs", async () => {
  const engine = await openEngine(triangle);
  expect(await fate(engine)).toBe("no-route");
  engine.setRoute("r1", "10.2.0.0/16", "r3");
  expect(await fate(engine)).toBe("r1-r3 r3-b");
  engine.setRoute("r1", "10.2.0.0/24", ["r2"]);
  engine.setRoute("r2", "default", "r2-r3");
  expect(await fate(engine)).toBe("r1-r2 r2-r3 r3-b");
  engine.fail("r2-r3");
  expect(engine.interfaces("r2").map(({ link, up }) => [link, up])).toEqual([
    ["r1-r2", true],
    ["r2-r3", false],
  ]);
  expect(await fate(engine)).toBe("r1-r2 link-down");
  engine.restore("r2-r3");
  engine.changeRules("r3", { add: [{ number: 5, protocol: "udp", drop: true }] });
  expect(await fate(engine)).toBe("r1-r2 r2-r3 filtered");
  engine.changeRules("r3", { remove: [5] });
  engine.removeRoute("r1", "10.2.0.0/24");
  expect(await fate(engine)).toBe("r1-r3 r3-b");
});

test("labels and static tunnels change while it runs", async () => {
  const lsp = { type: "static-lsp", path: ["r1", "r2", "r3"], labels: [40], prefixes: "10.2.0.0/24" };
  const engine = await openEngine({ ...triangle, tunnels: { first: lsp } });
  const payload = Uint8Array.of(0x00, 0x06, 0x41, 64, ...parseEthernet(PROBE).payload);
  const label100 = emitEthernet({ destination: 0, source: 2, etherType: EtherType.mpls, payload });
  engine.setLabel("r1", { in: 100, out: 40, to: "r2" });
  expect(await fate(engine, label100)).toBe("r1-r2 r2-r3 r3-b");
  expect(() => engine.setLabel("r2", { in: 40 })).toThrow("a tunnel uses label 40");
  engine.removeLabel("r1", 100);
  expect(await fate(engine, label100)).toBe("unknown-label");
  engine.removeTunnel("first");
  expect(await fate(engine)).toBe("no-route");
  engine.addTunnel("second", lsp);
  expect(await fate(engine)).toBe("r1-r2 r2-r3 r3-b");
  expect(Object.keys(engine.counters().tunnels)).toEqual(["second"]);
});

test("a signaled tunnel can be added and removed", async () => {
  const engine = await openEngine({ ...triangle, routing: "ospf" });
  await engine.advance(60e9);
  engine.addTunnel("te", {
    type: "mpls",
    from: "r1",
    to: "r3",
    bandwidth: "1Mbps",
    path: ["r2"],
    prefixes: "10.2.0.0/24",
  });
  await engine.advance(61e9);
  expect(engine.counters().tunnels.te).toMatchObject({ state: "up", path: ["r1", "r2", "r3"] });
  expect(await fate(engine)).toBe("r1-r2 r2-r3 r3-b");
  engine.removeTunnel("te");
  await engine.advance(62e9);
  expect(await fate(engine)).toBe("r1-r3 r3-b");
});

test("a PBB-TE tunnel can be added", async () => {
  const nodes = { a: { type: "port" }, b: { type: "port" }, west: { type: "bridge" }, east: { type: "bridge" } };
  const engine = await openEngine({ nodes, links: linked("a-west", "west-east", "east-b") });
  const b = engine.port("b");
  expect(await fate(engine)).not.toContain("west-east");
  engine.addTunnel("line", {
    type: "pbb-te",
    isid: 9,
    attach: ["a", "b"],
    working: { path: ["west", "east"], vid: 7 },
  });
  await fate(engine);
  expect(drain(b).map(({ frame }) => frame)).toEqual([PROBE]);
});

test("a handler sees punts, may change the network, and may fail without harm", async () => {
  const engine = await openEngine(triangle);
  const seen = [];
  engine.onPunt("r1", ({ frame, reason, link }) => {
    seen.push([reason, link, frame.length]);
    engine.setRoute("r1", "10.2.0.0/24", "r3");
    throw new RangeError("mine");
  });
  await expect(fate(engine, udpFrame("10.1.0.2", "10.1.0.1"))).rejects.toThrow(RangeError);
  expect(seen).toEqual([["local", "a-r1", 60]]);
  expect(await fate(engine)).toBe("r1-r3 r3-b");
});

test("every wrong argument is an InputError that changes nothing", async () => {
  const engine = await openEngine(triangle);
  engine.setRoute("r1", "10.2.0.0/24", "r3");
  const calls = [
    ["setRoute", "r1", "10.2.0.0/24", "r2", "P"],
    ["removeRoute", "r1", "10.2.0.0/24", "P"],
    ["setLabel", "r1", { in: 100 }],
    ["removeLabel", "r1", 100],
    ["addTunnel", undefined, { type: "static-lsp", path: ["r1", "r2", "r3"] }],
    ["removeTunnel", "first"],
    ["changeRules", "r1", { add: [{ number: 1, drop: true }] }],
    ["fail", "r1-r3"],
    ["port", "a"],
    ["interfaces", "a"],
    ["onPunt", "r1", () => {}],
    ["send", "r1", "r3", PROBE],
    ["at", 1e9, () => {}],
    ["advance", 1e9],
  ];
  for (const [method, ...args] of calls) {
    for (const position of args.keys()) {
      for (const wrong of [null, -1, Number.NaN, 2 ** 64, "__proto__", { odd: 1 }, [[]], Symbol("odd")]) {
        const call = async () => engine[method](...args.with(position, wrong));
        await expect(call(), `${method} ${position} ${String(wrong)}`).rejects.toThrow(InputError);
      }
    }
  }
  expect(await fate(engine)).toBe("r1-r3 r3-b");
});

test("it refuses calls in mid-advance and after closing", async () => {
  const engine = await openEngine(
    { ...triangle, traffic: { load: { from: "a", to: "b", rate: "1Gbps" } } },
    { workers: 2 },
  );
  const port = engine.port("a");
  const endless = engine.advance(1e15);
  expect(() => engine.counters()).toThrow(EngineError);
  await new Promise((resolve) => setTimeout(resolve, 50));
  await Promise.all([engine.close(), engine.close()]);
  expect(await endless).toBeLessThan(1e15);
  expect(() => port.receive()).toThrow("the engine is closed");
});

test("it refuses live ports, and a name that is used twice", async () => {
  const builder = new ScenarioBuilder().node("a", { type: "port", tap: "tap0" });
  expect(() => builder.node("a", router)).toThrow(InputError);
  await expect(Engine.create(builder.build())).rejects.toThrow("nodes.a.tap: needs the wall clock");
});
