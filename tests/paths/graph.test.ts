import fc from "fast-check";
import { expect, test } from "vitest";
import { Graph, ShortestPaths } from "../../src/paths/graph.js";

const NODES = 9;
const node = fc.nat(NODES - 1);
const arcLists = fc.array(fc.record({ from: node, to: node, cost: fc.oneof(fc.nat(4), fc.constant(Infinity)) }), {
  maxLength: 40,
  size: "max",
});

function bellmanFord(arcs, source) {
  const distance = Array.from({ length: NODES }, (_, index) => (index === source ? 0 : Infinity));
  for (let round = 0; round < NODES; round++) {
    for (const { from, to, cost } of arcs) distance[to] = Math.min(distance[to], distance[from] + cost);
  }
  return distance;
}

test("distances and paths agree with Bellman-Ford, run after run", () => {
  const property = fc.property(arcLists, (arcs) => {
    const costs = arcs.map((arc) => arc.cost);
    const paths = new ShortestPaths(new Graph(NODES, arcs));
    const back = new ShortestPaths(paths.graph.reversed()).run(0, costs);
    for (let source = 0; source < NODES; source++) {
      const expected = bellmanFord(arcs, source);
      expect([...paths.run(source, costs).distance]).toEqual(expected);
      expect(back.distance[source]).toBe(expected[0]);
      const path = paths.run(source, costs, 0).pathTo(0);
      expect(path?.reduce((sum, arc) => sum + costs[arc], 0) ?? Infinity).toBe(expected[0]);
    }
  });
  fc.assert(property, { seed: 1 });
});

test("every equal-cost path is marked", () => {
  const ends = ["01", "02", "13", "23", "03"].map(([from, to]) => ({ from: +from, to: +to }));
  const paths = new ShortestPaths(new Graph(4, ends)).run(0, [1, 1, 1, 1, 3]);
  expect(ends.map((_, arc) => paths.isShortest(arc))).toEqual([true, true, true, true, false]);
  expect([...paths.order]).toEqual([0, 1, 2, 3]);
});
