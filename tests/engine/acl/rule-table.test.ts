import fc from "fast-check";
import { expect, test } from "vitest";
import { firstMatches } from "../../../src/engine/acl/keys.js";
import { MAX_RULES, RuleTable, tableOf } from "../../../src/engine/acl/rule-table.js";
import { NO_RULE } from "../../../src/engine/layout/acl.js";
import { Memory } from "../../../src/engine/memory.js";
import { InputError, LimitError } from "../../../src/errors.js";
import { generateRules, headerIn, pick } from "../../../src/formats/rules/generate.js";
import { Reference } from "../../../src/measure/acl/reference.js";
import { seededRandom } from "../../../src/random.js";
import { prefixContains } from "../../../src/wire/address.js";
import { RANGE_FIELDS, RANGE_LIMITS, ruleMatches } from "../../../src/wire/rule.js";
import { slow } from "../../support/environment.js";

const memory = Memory.create();
const random = seededRandom(1);
const headersIn = (rules, count) => Array.from({ length: count }, () => headerIn(random, pick(random, rules), 4));
const numbered = (rules) => rules.map((rule, number) => ({ number, rule, action: 0 }));

// Values crowd around the edges of bytes and lanes, so that rules overlap and borrows between lanes show.
const near = (most) =>
  fc.constantFrom(0, 1, 62, 63, 254, 255, 256, 257, 32_767, 32_768, 65_535).map((value) => Math.min(value, most));
const ipv4 = fc.tuple(near(65_535), near(65_535)).map(([high, low]) => high * 65_536 + low);
const ipv6 = fc
  .array(fc.tuple(fc.nat(15), near(255)), { maxLength: 2 })
  .map((bytes) => bytes.reduce((address, [at, byte]) => address.with(at, byte), new Uint8Array(16)));
const range = (most) =>
  fc.tuple(near(most), near(most)).map((ends) => ({ low: Math.min(...ends), high: Math.max(...ends) }));
const fields = (make) => Object.fromEntries(RANGE_FIELDS.map((name) => [name, make(RANGE_LIMITS[name])]));
const versions = (make) => fc.oneof(make(ipv4, 32), make(ipv6, 128));
const anyRule = versions((address, bits) => {
  const prefix = fc.record({ address, length: fc.nat(bits) });
  return fc.record({ source: prefix, destination: prefix, ...fields(range) }, { requiredKeys: [] });
});
const anyHeader = versions((address) => fc.record({ source: address, destination: address, ...fields(near) }));

test("a match is containment in every field", () => {
  const property = fc.property(anyRule, anyHeader, (rule, header) => {
    const prefixes = ["source", "destination"].every((name) => !rule[name] || prefixContains(rule[name], header[name]));
    const ranges = RANGE_FIELDS.every(
      (name) => !rule[name] || (rule[name].low <= header[name] && header[name] <= rule[name].high),
    );
    const table = tableOf(memory, [rule]);
    expect(ruleMatches(rule, header)).toBe(prefixes && ranges);
    expect(firstMatches(memory, table.record, [header])[0] === 0).toBe(prefixes && ranges);
    table.free();
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test("every version of a changing table gives the first match, for as long as it is held", slow, () => {
  const change = fc.record({
    number: fc.nat(300),
    rule: fc.option(anyRule, { nil: undefined, freq: 3 }),
    action: fc.constant(0),
  });
  const batches = fc.array(fc.array(change, { maxLength: 80, size: "max" }), { maxLength: 10 });
  const property = fc.property(batches, fc.array(anyHeader, { minLength: 40, maxLength: 40 }), (all, edges) => {
    const before = memory.wasm.heapBytesInUse();
    const table = new RuleTable(memory);
    const rules = [];
    const headers = [...edges, ...all.flat().flatMap(({ rule }) => (rule ? [headerIn(random, rule, 6)] : []))];
    const held = all.map((batch) => {
      const release = table.apply(batch);
      for (const { number, rule } of batch) rules[number] = rule;
      const expected = Uint32Array.from(headers, (header) =>
        rules.findIndex((rule) => rule && ruleMatches(rule, header)),
      );
      return { release, expected, index4: table.record.index4, index6: table.record.index6 };
    });
    for (const version of held) {
      version.release();
      expect(firstMatches(memory, version, headers).join()).toBe(version.expected.join());
    }
    table.free();
    expect(memory.wasm.heapBytesInUse()).toBe(before);
  });
  fc.assert(property, { seed: 2, numRuns: 100 });
});

test.for([
  ["firewall", 4, 100_000],
  ["worst", 4, 20_000],
  ["acl", 6, 10_000],
  ["worst", 6, 3000],
])("%s rules for IPv%i, %i of them, fit in 400 bytes each", slow, ([shape, version, count]) => {
  const rules = generateRules({ shape, version, count, seed: 1 });
  const table = tableOf(memory, rules);
  const headers = headersIn(rules, 2000);
  expect(firstMatches(memory, table.record, headers)).toEqual(new Reference(rules, headers).answers);
  expect(table.bytes / count).toBeLessThan(400);
  table.free();
});

test("a table that grows rule by rule, then churns, stays right and does not leak", () => {
  const rules = generateRules({ shape: "firewall", version: 4, count: 2000, seed: 2 });
  const changes = numbered(rules).sort(() => random() - 0.5);
  const before = memory.wasm.heapBytesInUse();
  const table = new RuleTable(memory);
  for (const change of changes) table.update([change]);
  for (let step = 0; step < 4000; step++) {
    const change = pick(random, changes);
    table.update([{ number: change.number }]);
    table.update([change]);
  }
  const headers = headersIn(rules, 3000);
  expect(firstMatches(memory, table.record, headers)).toEqual(new Reference(rules, headers).answers);
  expect(memory.wasm.heapBytesInUse() - before).toBeLessThan(1.5 * 2 ** 20);
  table.update(changes.map(({ number }) => ({ number })));
  expect(new Set(firstMatches(memory, table.record, headers))).toEqual(new Set([NO_RULE]));
  table.free();
  expect(memory.wasm.heapBytesInUse()).toBe(before);
});

test("a batch that fails leaves the table as it was", () => {
  const small = Memory.create(2 ** 21);
  const rules = generateRules({ shape: "acl", version: 4, count: 500, seed: 3 });
  const table = tableOf(small, rules);
  const headers = headersIn(rules, 500);
  const expected = firstMatches(small, table.record, headers);
  const tooMany = numbered(generateRules({ shape: "acl", version: 6, count: 20_000, seed: 3 })).slice(490);
  expect(() => table.update(tooMany)).toThrow(/memory are full/);
  expect(() => table.update(numbered(Array(MAX_RULES + 1).fill({})))).toThrow(LimitError);
  expect(() => table.update([{ number: 0 }, { number: -1 }])).toThrow(InputError);
  expect(firstMatches(small, table.record, headers)).toEqual(expected);
  table.update([{ number: 9999 }]);
  expect(firstMatches(small, table.record, headers)).toEqual(expected);
});
