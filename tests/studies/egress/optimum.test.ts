import fc from "fast-check";
import { expect, test } from "vitest";
import { EGRESS_OBJECTIVES, EGRESS_POLICIES, scoreEgresses, selectEgresses } from "../../../src/paths/egress.js";
import { seededRandom } from "../../../src/random.js";
import { drawProblem, waxman } from "../../../src/studies/egress/instance.js";
import { optimum } from "../../../src/studies/egress/optimum.js";
import { slow } from "../../support/environment.js";

function instance(seed, routers, flows) {
  const stream = (name) => seededRandom(seed, name);
  return drawProblem({ domain: waxman(routers, stream("graph")), egresses: 2, flows, scaleFor: 2 }, stream);
}

/** The scores of every feasible way to place the flows. Each flow has a prefix of its own. */
function allScores(problem) {
  const paths = (at, to, seen) =>
    at === to
      ? [[]]
      : problem.arcs.flatMap((arc, index) =>
          arc.from === at && !seen.includes(arc.to)
            ? paths(arc.to, to, [...seen, arc.to]).map((rest) => [index, ...rest])
            : [],
        );
  const options = problem.flows.map(({ ingress, prefix, bandwidth }) =>
    problem.routes[prefix]
      .filter((route) => route.bandwidth >= bandwidth)
      .flatMap((route) => paths(ingress, problem.exits[route.exit].router, [ingress]).map((path) => ({ route, path }))),
  );
  return options
    .reduce((partial, choices) => partial.flatMap((some) => choices.map((choice) => [...some, choice])), [[]])
    .map((choices) => scoreEgresses(problem, choices))
    .filter((score) => score.maxIntraUtilization <= 1 && score.maxInterUtilization <= 1);
}

test("the optimum is that of an exhaustive search", slow, async () => {
  for (let seed = 0; seed < 6; seed++) {
    const problem = instance(seed, 5, 3);
    const scores = allScores(problem);
    for (const objective of EGRESS_OBJECTIVES) {
      expect(await optimum(problem, objective)).toBeCloseTo(Math.min(...scores.map((score) => score[objective])), 6);
    }
  }
});

test("no heuristic beats the optimum", slow, async () => {
  let compared = 0;
  const property = fc.asyncProperty(fc.nat(), fc.constantFrom(...EGRESS_OBJECTIVES), async (seed, objective) => {
    const problem = instance(seed, 8, 6);
    const best = await optimum(problem, objective);
    for (const policy of EGRESS_POLICIES) {
      const score = scoreEgresses(problem, selectEgresses(problem, { policy, alpha: 1, random: seededRandom(seed) }));
      if (score.rejected > 0) continue;
      expect(score[objective]).toBeGreaterThanOrEqual(best - 1e-6);
      compared++;
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
  expect(compared).toBeGreaterThan(50);
});

test("there is no optimum when the advertised bandwidth cannot hold every flow", async () => {
  const flow = { ingress: 0, prefix: 0, bandwidth: 6 };
  const problem = (bandwidth) => ({
    nodeCount: 2,
    arcs: [{ from: 0, to: 1, capacity: 100 }],
    exits: [{ router: 1, capacity: 100 }],
    routes: [[{ exit: 0, bandwidth }]],
    flows: [flow, flow],
  });
  expect(await optimum(problem(12), "bandwidth")).toBe(12);
  expect(await optimum(problem(11), "bandwidth")).toBeUndefined();
});
