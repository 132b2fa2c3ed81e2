import { expect, test } from "vitest";
import { range } from "../../src/range.js";
import { estimate, groupsOf } from "../../src/studies/statistics.js";

test.each([
  [2, 12.706],
  [7, 2.447],
  [11, 2.228],
  [101, 1.984],
])("%i samples use the tabulated t of %f", (count, t) => {
  // The variance of 0, 1, ... n-1 is n(n+1)/12.
  const { mean, ci95 } = estimate(range(count));
  expect(mean).toBe((count - 1) / 2);
  expect(ci95 / Math.sqrt((count + 1) / 12)).toBeCloseTo(t, 2);
});

test("one sample has no interval", () => expect(estimate([3])).toEqual({ mean: 3, ci95: null }));

test("groups keep their order", () => {
  expect(groupsOf([5, 2, 3, 4], (n) => [n % 2])).toEqual([
    [5, 3],
    [2, 4],
  ]);
});
