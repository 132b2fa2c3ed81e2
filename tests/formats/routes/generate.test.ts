import { expect, test } from "vitest";
import { drawAddresses, generateRoutes, RouteList } from "../../../src/formats/routes.js";
import { seededRandom } from "../../../src/random.js";
import { parsePrefix } from "../../../src/wire/address.js";
import { PrefixKey } from "../../../src/wire/prefix-set.js";

test.each(["internet", "hosts", "nested"])(
  "a table of shape %s has its size, and depends on the seed alone",
  (shape) => {
    const make = (seed) => generateRoutes({ ipv4: 3000, ipv6: 500, shape, seed });
    expect([make(1).indicesOf(4).length, make(1).indicesOf(6).length]).toEqual([3000, 500]);
    expect(make(1).words.join()).toBe(make(1).words.join());
    expect(make(1).words.join()).not.toBe(make(2).words.join());
  },
);

test("an Internet-like table is about 60% /24s", () => {
  const { lengths, size } = generateRoutes({ ipv4: 20_000 });
  expect(lengths.filter((length) => length === 24).length / size).toBeCloseTo(0.6, 1);
});

test("drawn addresses are distinct and routed, and stop when the routes hold no more", () => {
  const routes = new RouteList();
  for (const prefix of ["10.0.0.0/30", "10.0.0.2/31", "::/0"]) routes.set(new PrefixKey().set(parsePrefix(prefix)), 1);
  expect([...drawAddresses(routes, 4, 100, seededRandom(1)).sort()]).toEqual(
    [0, 1, 2, 3].map((host) => 0x0a000000 + host),
  );
});
