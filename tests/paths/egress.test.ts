import fc from "fast-check";
import { expect, test } from "vitest";
import { EGRESS_POLICIES, scoreEgresses, selectEgresses } from "../../src/paths/egress.js";
import { seededRandom } from "../../src/random.js";
import { drawProblem, waxman } from "../../src/studies/egress/instance.js";

const rule = (policy, alpha = 1) => ({ policy, alpha, random: seededRandom(1) });

/** From router 0, a separate chain of links to each exit. */
function fan(branches, bandwidths = [10]) {
  const problem = { nodeCount: 1, arcs: [], exits: [], routes: [[]] };
  for (const [exit, { hops, link, capacity, advertised = 1000 }] of branches.entries()) {
    for (let hop = 0; hop < hops; hop++) {
      problem.arcs.push({ from: hop === 0 ? 0 : problem.nodeCount - 1, to: problem.nodeCount++, capacity: link });
    }
    problem.exits.push({ router: problem.nodeCount - 1, capacity });
    problem.routes[0].push({ exit, bandwidth: advertised });
  }
  return { ...problem, flows: bandwidths.map((bandwidth) => ({ ingress: 0, prefix: 0, bandwidth })) };
}

const exitsOf = (problem, policy, alpha?) =>
  selectEgresses(problem, rule(policy, alpha)).map((choice) => choice?.route.exit);

test.each([
  ["closest", 1, 0],
  ["widest", 1, 1],
  ["highest-availability", 1, 2],
  // The distances are 2/10, 3/990 + 1/20, 3/30 + 1/490 and 3/190.
  ["shortest-distance", 1, 3],
  ["shortest-distance", 0.01, 0],
])("%s with alpha %f takes exit %i", (policy, alpha, exit) => {
  const problem = fan([
    { hops: 1, link: 20, capacity: 20 },
    { hops: 3, link: 1000, capacity: 30 },
    { hops: 3, link: 40, capacity: 500 },
    { hops: 2, link: 200, capacity: 200 },
  ]);
  expect(exitsOf(problem, policy, alpha)).toEqual([exit]);
});

test("closest breaks ties by the bottleneck, then by the inter-domain link", () => {
  const branches = [
    [50, 90],
    [60, 20],
    [60, 30],
  ].map(([link, capacity]) => ({ hops: 2, link, capacity }));
  expect(exitsOf(fan(branches), "closest")).toEqual([2]);
});

test("random spreads flows evenly", () => {
  const branch = { hops: 1, link: 1e4, capacity: 1e4, advertised: 1e4 };
  const exits = exitsOf(fan([branch, branch], Array(1000).fill(1)), "random");
  expect(exits.filter((exit) => exit === 0).length / 1000).toBeCloseTo(0.5, 1);
});

test.each(["link", "capacity", "advertised"])("a shortage of %s turns flows away, the smallest first", (scarce) => {
  const roomy = { link: 100, capacity: 100, advertised: 100 };
  const problem = fan(
    [
      { hops: 1, ...roomy, [scarce]: 30 },
      { hops: 2, ...roomy, [scarce]: 20 },
    ],
    [10, 20, 30],
  );
  expect(exitsOf(problem, "closest")).toEqual([undefined, 1, 0]);
  expect(scoreEgresses(problem, selectEgresses(problem, rule("closest")))).toMatchObject({
    bandwidth: 70,
    rejected: 1,
  });
});

test("no policy overbooks a link or an advertisement, and every path leads to its egress", () => {
  const property = fc.property(fc.nat(), fc.constantFrom(...EGRESS_POLICIES), (seed, policy) => {
    const stream = (name) => seededRandom(seed, name);
    const drawn = drawProblem({ domain: waxman(20, stream("graph")), egresses: 5, flows: 120 }, stream);
    const problem = { ...drawn, flows: drawn.flows.map((flow) => ({ ...flow, prefix: flow.prefix % 2 })) };
    const choices = selectEgresses(problem, rule(policy));
    const load = new Map();
    for (const [flow, { ingress, prefix, bandwidth }] of problem.flows.entries()) {
      if (choices[flow] === undefined) continue;
      const { route, path } = choices[flow];
      const arcs = path.map((arc) => problem.arcs[arc]);
      expect([ingress, ...arcs.map(({ to }) => to)]).toEqual([
        ...arcs.map(({ from }) => from),
        problem.exits[route.exit].router,
      ]);
      expect(problem.routes[prefix]).toContain(route);
      for (const used of [...arcs, problem.exits[route.exit], route]) load.set(used, (load.get(used) ?? 0) + bandwidth);
    }
    expect(choices).toContain(undefined);
    for (const [used, total] of load) expect(total).toBeLessThanOrEqual(used.capacity ?? used.bandwidth);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});
