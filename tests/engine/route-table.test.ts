import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CommonRoutes, createNodeStore } from "../../src/engine/common-routes.js";
import { Memory } from "../../src/engine/memory.js";
import { RouteTable } from "../../src/engine/route-table.js";
import { LimitError } from "../../src/errors.js";
import { seededRandom } from "../../src/random.js";
import { formatPrefix, networkOf, parseAddress, parsePrefix, prefixContains } from "../../src/wire/address.js";
import { PrefixKey, PrefixSet } from "../../src/wire/prefix-set.js";
import { slow } from "../support/environment.js";

const memory = Memory.create();
const [keys, hops, octets] = [memory.array(Uint32Array, 512), memory.array(Uint32Array, 512), memory.allocate(8192)];

/** Looks up addresses of one family as a vector. */
function lookUp(table, addresses) {
  const v4 = typeof addresses[0] === "number";
  for (const [index, address] of addresses.entries()) {
    keys[index] = v4 ? address : octets + 16 * index;
    if (!v4) memory.bytes.set(address, keys[index]);
  }
  memory.wasm[v4 ? "fibLookup4" : "fibLookup6"](table.at, keys.byteOffset, hops.byteOffset, addresses.length);
  return [...hops.subarray(0, addresses.length)];
}

// A thread's first vector of lookups allocates its scratch.
const first = new RouteTable(memory);
first.add(parsePrefix("0.0.0.0/0"), 1);
lookUp(first, Array(16).fill(0));

function setOf(prefixes) {
  const set = new PrefixSet();
  for (const prefix of prefixes) set.intern(new PrefixKey().set(networkOf(prefix)));
  return set;
}

// Few distinct bytes make prefixes nest and collide.
const byte = fc.constantFrom(0, 0, 0, 1, 128, 255);
const families = {
  IPv4: { bits: 32, address: fc.tuple(byte, byte, byte, byte).map((bytes) => Buffer.from(bytes).readUInt32BE()) },
  IPv6: { bits: 128, address: fc.array(byte, { minLength: 16, maxLength: 16 }).map((bytes) => Uint8Array.from(bytes)) },
};

describe.each(Object.entries(families))("%s", (_, { bits, address }) => {
  test(
    "a table with common routes under its own answers as one that was given them all, before and after a change",
    slow,
    () => {
      const nodes = createNodeStore(memory);
      const hop = fc.constantFrom(0, 1, 1, 2, 300, 70_000);
      const route = fc.record({ address, length: fc.nat(bits), hops: fc.tuple(hop, hop), own: fc.nat(5) });
      const property = fc.property(fc.array(route, { minLength: 1, maxLength: 60, size: "max" }), (routes) => {
        const prefixes = setOf(routes);
        const common = new CommonRoutes(memory, prefixes, nodes);
        const probes = routes.map((each) => each.address);
        const pairs = [0, 1].map((which) => {
          const [table, plain] = [new RouteTable(memory), new RouteTable(memory)];
          const hopOf = (index) => routes[index].hops[which];
          for (let index = 0; index < prefixes.size; index++)
            if (hopOf(index)) plain.add(prefixes.prefix(index), hopOf(index));
          for (const each of routes.filter(({ own }) => own === which))
            for (const one of [table, plain]) one.add(each, 9);
          table.underlay(common, hopOf);
          return [table, plain];
        });
        for (const [table, plain] of pairs) {
          expect(lookUp(table, probes)).toEqual(lookUp(plain, probes));
          expect(table.remove(routes[0])).toBe(plain.remove(routes[0]));
          expect(lookUp(table, probes)).toEqual(lookUp(plain, probes));
          expect([...table.routes()]).toEqual([...plain.routes()]);
          for (const one of [table, plain]) one.free();
        }
      });
      fc.assert(property, { numRuns: 200 });
    },
  );

  test("agrees with a linear scan after every update, and gives all its memory back", slow, () => {
    const hop = fc.oneof(
      { weight: 30, arbitrary: fc.integer({ min: 1, max: 255 }) },
      fc.constantFrom(256, 2 ** 24 - 1),
    );
    const step = fc.record({ pick: fc.nat(), length: fc.nat(bits), hop, remove: fc.boolean() });
    const addresses = fc.array(address, { minLength: 1, maxLength: 24, size: "max" });
    const property = fc.property(addresses, fc.array(step, { maxLength: 80, size: "max" }), (pool, steps) => {
      const before = memory.wasm.heapBytesInUse();
      const table = new RouteTable(memory);
      const model = new Map();
      for (const { pick, length, hop, remove } of steps) {
        const known = [...model.values()][pick % (2 * model.size)]?.prefix;
        const prefix = (remove && known) || networkOf({ address: pool[pick % pool.length], length });
        if (remove) expect(table.remove(prefix)).toBe(model.delete(formatPrefix(prefix)));
        else table.add(prefix, model.set(formatPrefix(prefix), { prefix, hop }) && hop);
        const longestFirst = [...model.values()].sort((a, b) => b.prefix.length - a.prefix.length);
        const matches = pool.map((each) => longestFirst.find((route) => prefixContains(route.prefix, each)));
        expect(lookUp(table, pool).join()).toBe(matches.map((route) => route?.hop ?? 0).join());
        expect(table.match(pool[0])).toEqual(matches[0]);
      }
      expect(new Map([...table.routes()].map((route) => [formatPrefix(route.prefix), route]))).toEqual(model);
      expect(table.size).toBe(model.size);
      table.free();
      expect(memory.wasm.heapBytesInUse()).toBe(before);
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });
});

test("a table's memory follows its size", () => {
  const table = new RouteTable(memory);
  expect(table.bytes).toBeLessThan(64);
  for (let index = 0; index < 1024; index++) {
    table.add({ address: 0x0a000000 + (index << 8), length: 24 }, index + 1);
    if (index === 9) expect(table.bytes).toBeLessThan(4096);
  }
  expect(table.bytes).toBeLessThan(80_000);
  expect(lookUp(table, [parseAddress("10.3.255.1"), parseAddress("10.4.0.1")])).toEqual([1024, 0]);
});

describe("a full memory names the limit and leaves the table as it was", () => {
  const random = seededRandom(1);
  const host = () => ({ address: Uint8Array.from({ length: 16 }, () => random() * 256), length: 128 });

  test("when routes are added one by one", () => {
    const table = new RouteTable(Memory.create(2 ** 20));
    const added = [];
    let refused = host();
    expect(() => {
      for (;;) {
        refused = host();
        table.add(refused, added.length + 1);
        added.push(refused);
      }
    }).toThrow(/1 MiB of memory are full/);
    expect(table.size).toBe(added.length);
    expect(table.match(refused.address)).toBeUndefined();
    for (const prefix of added) expect(table.remove(prefix)).toBe(true);
    expect(table.bytes).toBeLessThan(64);
  });

  test.each([5000, 50_000])("when %i routes are loaded at once", (count) => {
    const table = new RouteTable(Memory.create(2 ** 20));
    table.add(parsePrefix("10.0.0.0/8"), 7);
    const routes = setOf([parsePrefix("10.0.0.0/8"), ...Array.from({ length: count }, host)]);
    expect(() => table.load(routes, () => 9)).toThrow(LimitError);
    expect([...table.routes()]).toEqual([{ prefix: parsePrefix("10.0.0.0/8"), hop: 7 }]);
  });
});

test("tables with the same common routes take the memory of one", () => {
  const hosts = Array.from({ length: 5000 }, (_, index) => ({ address: 0x0a000000 + 3 * index, length: 32 }));
  const common = new CommonRoutes(memory, setOf(hosts), createNodeStore(memory));
  const [one, ...others] = Array.from({ length: 20 }, () => {
    const before = memory.wasm.heapBytesInUse();
    new RouteTable(memory).underlay(common, (index) => 1 + (index % 251));
    return memory.wasm.heapBytesInUse() - before;
  });
  expect(others.reduce((sum, bytes) => sum + bytes)).toBeLessThan(one);
});
