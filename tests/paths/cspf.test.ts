import fc from "fast-check";
import { expect, test } from "vitest";
import { Cspf, chooseCore } from "../../src/paths/cspf.js";

const TARGET = 5;
const node = fc.integer({ min: 0, max: TARGET });
const cost = fc.oneof(
  { arbitrary: fc.integer({ min: 1, max: 9 }), weight: 8 },
  { arbitrary: fc.constant(Infinity), weight: 1 },
);
/** Two-way links with a cost each way, parallel ones included. Arcs 2n and 2n + 1 are link n. */
const arcLists = fc.array(fc.tuple(node, node, cost, cost), { minLength: 5, maxLength: 12 }).map((links) =>
  links.flatMap(([a, b, there, back]) => [
    { from: a, to: b, cost: there },
    { from: b, to: a, cost: back },
  ]),
);

function allPaths(arcs, visited = [0]) {
  if (visited.at(-1) === TARGET) return [[]];
  return arcs.flatMap(({ from, to }, index) =>
    from === visited.at(-1) && !visited.includes(to)
      ? allPaths(arcs, [...visited, to]).map((rest) => [index, ...rest])
      : [],
  );
}

test("paths and pairs are as cheap as the best that enumeration finds", () => {
  const property = fc.property(arcLists, fc.subarray([0, 1, 2, 3, 4, 5]), (arcs, exclusive) => {
    const total = (path) => path?.reduce((sum, arc) => sum + arcs[arc].cost, 0) ?? Infinity;
    const clash = (a, b) =>
      a >> 1 === b >> 1 || (arcs[a].to === arcs[b].to && arcs[a].to !== TARGET && exclusive.includes(arcs[a].to));
    const disjoint = (one, other) => !one.some((a) => other.some((b) => clash(a, b)));
    const paths = allPaths(arcs);
    const pairs = paths.flatMap((one) =>
      paths.filter((other) => disjoint(one, other)).map((other) => [...one, ...other]),
    );
    const cspf = new Cspf(arcs, (candidate) => exclusive.includes(candidate));
    cspf.cost.set(arcs.map((arc) => arc.cost));
    const pair = cspf.search(0, TARGET, 2);
    expect(total(pair?.flat())).toBe(Math.min(...pairs.map(total)));
    expect(total(cspf.search(0, TARGET, 1)?.[0])).toBe(Math.min(...paths.map(total)));
    if (pair === undefined) return;
    expect(paths).toEqual(expect.arrayContaining(pair));
    expect(disjoint(...pair) && total(pair[0]) <= total(pair[1])).toBe(true);
  });
  fc.assert(property, { numRuns: 500, seed: 1 });
});

test("a core is chosen for both of its sides", () => {
  expect(chooseCore([9, 5, 1], [1, 5, 9], 1)).toBe(1);
  expect(chooseCore([9, 0], [0, 9], 1)).toBeUndefined();
  expect(chooseCore([0, 2], [5, 2], 0)).toBe(1);
});
