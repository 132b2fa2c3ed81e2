import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { parseSetting } from "../../src/document/settings.js";
import { LimitError } from "../../src/errors.js";
import { scratchFolder, slotplane, slow } from "../support/environment.js";
import { chain, router, run } from "../support/scenarios.js";

const file = scratchFolder();
const list = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const many = (count, prefix, make) => Object.fromEntries(list(count, (index) => [prefix + index, make(index)]));

const topology = (name, content) => JSON.stringify({ version: 1, topology: file(name, content) });
const mergeBomb = list(40, (level) => `l${level + 1}: &l${level + 1} { a: { <<: *l${level} }, b: { <<: *l${level} } }`);

test.each([
  ["merge keys that multiply", ["l0: &l0 { a: 1 }", ...mergeBomb].join("\n"), /expands to more than 2,000,000 values/],
  ["deep indentation", list(2000, (depth) => `${" ".repeat(depth)}a:`).join("\n"), /:3\d: is nested more than 32/],
  ["deep explicit keys", "? ".repeat(100_000), /nested more than 32/],
  ["a quoted number", 'version: "1"', /version: cannot be "1"; remove the quotes/],
  ["a million errors", `a: [${",".repeat(1_000_000)}]`, /:1: is not valid YAML/],
  ["a key of a megabyte", `{ version: 1, ${"k".repeat(1_000_000)}: 1 }`, /unknown key/],
  ["a number of 100,000 digits", `version: 1\nduration: ${"1".repeat(100_000)} a b`, /is not a time/],
  ["deep GML", topology("deep.gml", `graph [ ${"a [ ".repeat(1_000_000)}`), /nest more than 32 deep/],
  ["deep XML", topology("deep.xml", `${"<a>".repeat(10_000)}${"</a>".repeat(10_000)}`), /nested tags/],
  ["a compression bomb", gzipSync(Buffer.alloc(2 ** 26, " ")), /compression bomb/],
])("the command refuses %s in one short line", slow, (_, content, cause) => {
  const { status, stderr } = slotplane(["run", file("bad.yaml", content)]);
  expect(stderr).toMatch(cause);
  expect(stderr).toMatch(/^slotplane: .{1,1500}\n$/);
  expect(status).toBe(2);
});

test("a mapping's own keys win over merged ones, and earlier merges over later", () => {
  const [, value] = parseSetting("x=[&a { p: 1, q: 1 }, &b { q: 2, r: 2 }, { p: 0, <<: [*a, *b] }, { <<: *a, q: 3 }]");
  expect(value.slice(2)).toEqual([
    { p: 0, q: 1, r: 2 },
    { p: 1, q: 3 },
  ]);
});

const flow = (fields) => ({ from: "h1", to: "h2", ...fields });
const longLink = (delay) => ({
  ...chain({}, { "h1-h2": { rate: "400Gbps", delay } }),
  traffic: { t: flow({ load: 1 }) },
  duration: "1s",
});
const deepQueue = { rate: "1Gbps", queue: "1GiB" };

test.each([
  [/traffic.t: .* packets in flight/, longLink("100ms")],
  [
    /packets in flight and in queues/,
    {
      ...chain({ r: router() }, { "h1-r": deepQueue, "r-h2": { ...deepQueue, rate: "1Mbps" } }),
      traffic: { t: flow({ load: 2 }) },
      duration: "20s",
    },
  ],
  [
    /traffic.t: .* packets in flight/,
    { stars: { s: { edges: 64, delay: "20ms" } }, traffic: { t: { star: "s", load: 0.5 } }, duration: "1s" },
  ],
  [/stars.s0.edges: .* pairs of edges/, { stars: many(20, "s", () => ({ edges: 2048 })) }],
  [/five-tuples/, { ...chain({}), traffic: many(40, "t", () => flow({ rate: "1pps", flows: 2 ** 24 })) }],
  [/shortest-path routes/, chain(many(7000, "r", (index) => router({ as: index + 1 })))],
  [
    /5000 stations of its LAN/,
    {
      nodes: { lan: { type: "bridge", learning: true }, ...many(5000, "h", () => ({ type: "host" })) },
      links: many(5000, "l", (index) => ({ between: [`h${index}`, "lan"] })),
    },
  ],
])("what cannot fit in memory is refused before it is built: %s", slow, async (cause, scenario) => {
  const error = await run(scenario).catch((refusal) => refusal);
  expect(error).toBeInstanceOf(LimitError);
  expect(error.message).toMatch(cause);
});

test("a long fast link is accepted when the traffic cannot fill it", async () => {
  const { packets } = await run(longLink("100ms"), { set: { "traffic.t.count": 50_000 } });
  expect(packets.delivered).toBe(50_000);
});

test.each([
  [{ "traffic.t.rate": "1e30pps" }, /rate: must be from/],
  [{ "traffic.t.burst": "1ps" }, /burst: must be at least 100ns/],
  [{ "events.4000000000.at": "1ms" }, /the list has no entry/],
])("%j, which would stall a run, is refused", async (set, cause) => {
  const scenario = { ...chain({}), events: [], traffic: { t: flow({ rate: "1pps", arrivals: "bursty" }) } };
  await expect(run(scenario, { set })).rejects.toThrow(cause);
});
