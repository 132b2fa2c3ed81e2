import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { Fib, InputError, LimitError } from "../src/index.js";
import { seededRandom } from "../src/random.js";
import { addressBytes, formatIpv4, formatPrefix, networkOf, parsePrefix } from "../src/wire/address.js";
import { needs, shared, slow } from "./support/environment.js";

test("adds, looks up and removes", async () => {
  const fib = await Fib.create();
  fib.add("10.0.0.0/8", 7);
  const hops = new Uint32Array(2);
  fib.lookup4(Uint32Array.of(0x0a010203, 0x0b000000), hops);
  expect([fib.lookup("10.1.2.3"), fib.lookup("11.0.0.0"), fib.lookup("a00::"), ...hops]).toEqual([
    7,
    undefined,
    undefined,
    7,
    0,
  ]);
  expect([fib.remove("10.0.0.0/8"), fib.remove("10.0.0.0/8"), fib.size]).toEqual([true, false, 0]);
});

test.each([1, 7, 9, 600, 10_003])(
  "a batch of %i gives what single lookups give, also in place in a larger array",
  async (count) => {
    const [fib, random] = [await Fib.create(), seededRandom(count)];
    const keys = Uint32Array.from({ length: count }, () => 0x0a000000 + random() * 2 ** 20);
    for (const key of keys) fib.add(`${formatIpv4(key)}/${18 + (key % 15)}`, 1 + (key % 255));
    const padded = Uint32Array.from([1, ...keys, 2]);
    fib.lookup4(padded.subarray(1, -1), padded.subarray(1, -1));
    expect([...padded]).toEqual([1, ...keys.map((key) => fib.lookup(formatIpv4(key))), 2]);
  },
);

test("bad arguments are refused and change nothing", async () => {
  const fib = await Fib.create();
  fib.add("10.0.0.0/8", 2 ** 24 - 1);
  for (const hop of [0, -1, 1.5, Number.NaN, "7", undefined])
    expect(() => fib.add("10.0.0.0/8", hop)).toThrow(InputError);
  expect(() => fib.add("10.0.0.0/8", 2 ** 24)).toThrow(LimitError);
  expect(() => fib.add("10.0.0.0/33", 1)).toThrow(/not a prefix/);
  expect(() => fib.lookup("10.0.0")).toThrow(/not an address/);
  expect(() => fib.lookup4(new Uint32Array(2), new Uint32Array(3))).toThrow(/one length/);
  expect(() => fib.lookup6(new Uint8Array(17), new Uint32Array(1))).toThrow(/16 bytes/);
  expect([fib.size, fib.lookup("10.0.0.1")]).toEqual([1, 2 ** 24 - 1]);
});

describe.each([
  {
    name: "IPv4",
    all: "0.0.0.0/0",
    parent: "10.0.0.0/8",
    child: "10.1.2.128/25",
    inChild: "10.1.2.200",
    inParent: "10.1.2.1",
    far: "255.255.255.255",
  },
  {
    name: "IPv6",
    all: "::/0",
    parent: "2001::/16",
    child: "2001:db8::80/121",
    inChild: "2001:db8::ff",
    inParent: "2001:db8::1",
    far: "ffff::",
  },
])("faults that other FIBs have had, in $name", ({ name, all, parent, child, inChild, inParent, far }) => {
  const nested = async () => {
    const fib = await Fib.create();
    fib.add(child, 3);
    fib.add(parent, 2);
    return [fib, () => [inChild, inParent, far].map((address) => fib.lookup(address))];
  };

  test("the default route comes and goes", async () => {
    const [fib, answers] = await nested();
    fib.add(all, 1);
    expect(answers()).toEqual([3, 2, 1]);
    fib.remove(all);
    expect(answers()).toEqual([3, 2, undefined]);
  });

  test("a parent goes before its child", async () => {
    const [fib, answers] = await nested();
    fib.remove(parent);
    expect(answers()).toEqual([3, undefined, undefined]);
  });

  test("the covering route returns when its child goes", async () => {
    const [fib, answers] = await nested();
    fib.remove(child);
    expect(answers()).toEqual([2, 2, undefined]);
  });

  test("a next hop is replaced, also by a wider one", async () => {
    const [fib, answers] = await nested();
    for (const hop of [3, 300, 70_000, 2]) {
      fib.add(parent, hop);
      expect([...answers(), fib.size]).toEqual([3, hop, undefined, 2]);
    }
  });

  test("70,000 host routes in different /24s have a next hop each, and can all be deleted", slow, async () => {
    const fib = await Fib.create();
    const host = (index, last) =>
      name === "IPv4" ? formatIpv4(index * 256 + last) : `2001:${(index >> 8).toString(16)}:${index & 255}::${last}`;
    const indices = Array.from({ length: 70_000 }, (_, index) => index);
    for (const index of indices) fib.add(host(index, 1), index + 1);
    expect(indices.filter((index) => fib.lookup(host(index, 1)) !== index + 1 || fib.lookup(host(index, 2)))).toEqual(
      [],
    );
    expect(indices.filter((index) => !fib.remove(host(index, 1)) || fib.lookup(host(index, 1)))).toEqual([]);
  });
});

test.for(["tier1-prefixes.txt.gz", "ipasn6_20151101.dat.gz", "ipasn_20080501_v12.dat.gz"])(
  "%s agrees with a naive reference",
  slow,
  async (name, context) => {
    needs(context, "shared");
    const prefixes = gunzipSync(readFileSync(shared(`data/routes/${name}`)))
      .toString()
      .match(/^[^;\s]+/gm);
    const fib = await Fib.create();
    for (const [index, prefix] of prefixes.entries()) fib.add(prefix, index + 1);
    const hopOf = new Map(prefixes.map((prefix, index) => [prefix, index + 1]));
    const naive = (address) => {
      for (let length = 8 * addressBytes(address).length; length >= 0; length--) {
        const hop = hopOf.get(formatPrefix(networkOf({ address, length })));
        if (hop !== undefined) return hop;
      }
      return 0;
    };
    // Each key is a route's first address with one bit changed, which lands inside, beside or far from it.
    const random = seededRandom(1);
    const keys = Array.from({ length: 5000 }, () => {
      const { address } = parsePrefix(prefixes[Math.floor(random() * prefixes.length)]);
      if (typeof address === "number") return (address ^ (1 << (random() * 32))) >>> 0;
      address[Math.floor(random() * 8)] ^= 1 << (random() * 8);
      return address;
    });
    const [v4, v6] = [keys.filter((key) => typeof key === "number"), keys.filter((key) => typeof key !== "number")];
    const [hops4, hops6] = [new Uint32Array(v4.length), new Uint32Array(v6.length)];
    fib.lookup4(Uint32Array.from(v4), hops4);
    fib.lookup6(Buffer.concat(v6), hops6);
    expect([...hops4, ...hops6]).toEqual([...v4, ...v6].map(naive));
  },
);
