import { describe, expect, test } from "vitest";
import { hyphenated } from "../../src/engine/flows.js";
import { Drop } from "../../src/engine/layout/core.js";
import { ADVICE_BY_REASON } from "../../src/features/losses/advice.js";
import { Engine } from "../../src/index.js";
import { describeRun } from "../../src/scenario/summary.js";
import { chain, router, run } from "../support/scenarios.js";

const flow = (keys: object = {}): object => ({ from: "h1", to: "h2", rate: "1Mpps", count: 10, ...keys });
const line = (links: object = {}): object => chain({ a: router(), b: router() }, links);
const loaded = (load: number): object => ({ ...line(), traffic: { f: flow({ rate: undefined, load }) } });
const star = (keys: object): object => ({ stars: { metro: { edges: 4 } }, traffic: { f: { star: "metro", ...keys } } });

async function warningsOf(scenario: object, set: object = {}): Promise<string[]> {
  const warnings: string[] = [];
  await run(scenario, { set, onWarning: (warning: string) => warnings.push(warning) });
  return warnings;
}

describe("flows that deliver nothing", () => {
  test("are each traced to their own node and reason", async () => {
    const traffic = {
      early: flow({ ttl: 1 }),
      late: flow({ ttl: 2, count: 7 }),
      astray: flow({ to: "192.0.2.1" }),
      fine: flow(),
    };
    const result = await run({ ...line(), traffic });
    expect(result.lostFlows).toEqual({
      early: { a: { "ttl-expired": 10 } },
      late: { b: { "ttl-expired": 7 } },
      astray: { a: { "no-route": 10 } },
    });
    const summary = describeRun(result);
    expect(summary).toContain("  early: 10 ttl-expired at a\n  late: 7 ttl-expired at b\n  astray: 10 no-route at a\n");
    expect(summary.match(/Raise the flow's `ttl`/g)).toHaveLength(1);
  });

  test("keep their counts when hundreds die at one node", async () => {
    const counts = Array.from({ length: 300 }, (_, index) => 1 + (index % 5));
    const traffic = Object.fromEntries(counts.map((count, index) => [`f${index}`, flow({ ttl: 1, count })]));
    const result = await run({ ...line(), traffic });
    expect(Object.values(result.lostFlows ?? {})).toEqual(counts.map((count) => ({ a: { "ttl-expired": count } })));
    expect(result.dropsByNode).toEqual({ a: { "ttl-expired": 900 } });
    expect(describeRun(result)).toContain("and 280 more");
  });

  test("do not include one that loses only some", async () => {
    const result = await run({ ...line({ "a-b": { loss: 0.5 } }), traffic: { f: flow({ count: 100 }) } });
    expect(result.flows.f.dropped["link-loss"]).toBeGreaterThan(0);
    expect(result).not.toHaveProperty("lostFlows");
  });

  test("get advice for every reason", () => {
    const reasons = Object.values(Drop).flatMap((name) => (typeof name === "string" ? hyphenated(name) : []));
    expect([...ADVICE_BY_REASON.keys()].sort()).toEqual(reasons.sort());
  });
});

describe("warnings", () => {
  const late = {
    ...line(),
    traffic: { f: flow({ start: "1ms" }), g: flow({ start: "3s" }), h: flow() },
    events: [{ at: "2ms", fail: "a-b" }],
  };

  test("name what starts after the end, once for each kind", async () => {
    expect(await warningsOf(late)).toEqual([
      expect.stringMatching(/^traffic.f starts at 1.* \(and 1 more like it\); .*raise `duration`/),
      expect.stringMatching(/^events.0 is at 2/),
    ]);
    expect(await warningsOf(star({ load: 0.1, start: "1s" }))).toEqual([expect.stringMatching(/^traffic.f starts/)]);
    const tunnels = { t: { type: "mpls", from: "a", to: "b", start: "1s" } };
    expect(await warningsOf({ ...line(), routing: "ospf", tunnels })).toEqual([
      expect.stringMatching(/^tunnels.t starts/),
    ]);
  });

  test("of the end are not for an Engine, which has none", async () => {
    const warnings: string[] = [];
    const scenario = { version: 1, duration: "1ms", routing: "shortest-path", ...late };
    await (await Engine.create(scenario, { onWarning: (warning) => warnings.push(warning) })).close();
    expect(warnings).toEqual([]);
  });

  test("tell a percentage from an overload", async () => {
    expect(await warningsOf(loaded(40))).toEqual([expect.stringContaining("40% would be 0.4;")]);
    expect(await warningsOf(star({ load: 70, count: 1 }))).toEqual([expect.stringContaining("70% would be 0.7;")]);
    expect(await warningsOf(loaded(2))).toEqual([]);
  });

  test("give the cause and the fix of IPv6 under OSPF, and only if that is the cause", async () => {
    const hosts = { "nodes.h1.address": "2001:db8:1::2/64", "nodes.h2.address": "2001:db8:2::2/64" };
    const scenario = { ...line(), routing: "ospf", duration: "4s", traffic: { f: flow({ start: "3s" }) } };
    expect(await warningsOf(scenario, hosts)).toEqual([
      expect.stringMatching(/no route at a, since OSPFv2 carries only IPv4; set `routing: shortest-path`/),
    ]);
    for (const fix of [{ routing: "shortest-path" }, { "nodes.a.routes": { "2001:db8:2::/64": "b" } }])
      expect((await run(scenario, { set: { ...hosts, ...fix } })).flows.f.delivered).toBe(10);
    expect(await warningsOf(scenario, { ...hosts, "traffic.f.to": "2001:db8:9::1" })).toEqual([]);
  });
});

test("a load that cannot be timed is refused", async () => {
  await expect(run(loaded(1e-11))).rejects.toThrow("traffic.f.load: gives less than 1bps");
  await expect(run(star({ load: 1e-14 }))).rejects.toThrow("traffic.f.load: gives less than 1bps");
  await expect(run(loaded(10), { set: { "links.h1-a.rate": "100Tbps" } })).rejects.toThrow("less than 1ps apart");
  expect((await run(loaded(1e-9))).flows.f.offered).toBeLessThanOrEqual(1);
});

describe("a setting", () => {
  const scenario = { ...line(), traffic: { background: flow() } };

  test.each([
    ["traffic.bakground.count", 'traffic has no "bakground"; did you mean "background"?'],
    ["links.a-c.cost", 'links has no "a-c"; did you mean "a-b"?'],
    ["nodes.nowhere.as", 'nodes has no "nowhere"; use one of h1, a, b, h2'],
    ["trafic.background.count", 'unknown key "trafic"; did you mean "traffic"?'],
  ])("%s gets the near miss", async (setting, message) => {
    await expect(run(scenario, { set: { [setting]: 1 } })).rejects.toThrow(message);
  });

  test("is warned of if its slip makes a valid entry", async () => {
    expect(await warningsOf(star({ load: 0.01 }), { "stars.metor.edges": 8 })).toEqual([
      expect.stringContaining('did you mean "metro"?'),
    ]);
  });

  test("adds an entry, whole or by its keys", async () => {
    const byKeys = Object.entries(flow()).map(([key, value]) => [`traffic.background3.${key}`, value]);
    const set = { "traffic.background2": flow(), ...Object.fromEntries(byKeys), "nodes.c.type": "router" };
    expect((await run(scenario, { set })).packets.delivered).toBe(30);
    expect(await warningsOf(scenario, set)).toEqual([]);
  });
});
