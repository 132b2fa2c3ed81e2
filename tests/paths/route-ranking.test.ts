import { expect, test } from "vitest";
import { bestRoute } from "../../src/paths/route-ranking.js";

/** The steps in order, each with a better and a worse value. */
const STEPS = [
  ["local", true, false],
  ["avoidance", 0, 1],
  ["localPref", 100, 90],
  ["pathLength", 1, 2],
  ["origin", 0, 2],
  ["med", 0, 10],
  ["external", true, false],
  ["igpCost", 1, 5],
  ["routerId", 1, 2 ** 32 - 1],
  ["clusterLength", 0, 1],
  ["peerAddress", "0a000001", "c0000201"],
];
const IDEAL = { neighborAs: 1, ...Object.fromEntries(STEPS) };

test.each(STEPS.map(([name], index) => [name, index]))("%s outweighs every later step", (name, index) => {
  const winner = { ...IDEAL, ...Object.fromEntries(STEPS.slice(index + 1).map(([later, , worse]) => [later, worse])) };
  const loser = { ...IDEAL, [name]: STEPS[index][2] };
  expect(bestRoute([winner, loser])).toBe(winner);
  expect(bestRoute([loser, winner])).toBe(winner);
});

test("MEDs compare within one neighboring AS, whatever the order of arrival", () => {
  const a = { ...IDEAL, med: 10, igpCost: 1 };
  const b = { ...IDEAL, neighborAs: 2, med: 99, igpCost: 2 };
  const c = { ...IDEAL, med: 5, igpCost: 3 };
  for (const routes of [
    [a, b, c],
    [a, c, b],
    [b, a, c],
    [b, c, a],
    [c, a, b],
    [c, b, a],
  ])
    expect(bestRoute(routes)).toBe(b);
});
