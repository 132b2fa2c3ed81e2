import fc from "fast-check";
import { expect, test } from "vitest";
import { AsGraph } from "../../src/paths/as-graph.js";
import { routesTo } from "../../src/paths/backup-routes.js";
import { seededRandom } from "../../src/random.js";
import { AsNetwork } from "../../src/studies/backup/as-network.js";
import { FIGURE_4, randomHierarchy } from "../../src/studies/backup/networks.js";
import { needs, scratchFolder, shared, slotplane, slotplaneJson, slow } from "../support/environment.js";

/** The nodes from `node` to the origin; undefined if it has no route. */
function pathFrom({ kinds, via }, node) {
  if (kinds[node] === undefined) return undefined;
  const path = [];
  for (let at = node; at >= 0; at = via[at]) path.push(at);
  return path;
}

const file = scratchFolder();
const QUICK = ["study", "backup", "--replications", "1", "--mrai", "30", "--destinations", "4"];

/** The links of a path as letters: u climbs to a provider, d descends to a customer, p crosses to a peer. */
function shape(links, path) {
  const letter = (from, to) => {
    const link = links.find(({ a, b }) => (a === from && b === to) || (a === to && b === from));
    if (link.relation === "peer") return "p";
    return link.a === from ? "d" : "u";
  };
  return path
    .slice(1)
    .map((to, index) => letter(path[index], to))
    .join("");
}

const steps = (letters) => letters.match(/(?=dp|pp|pu)/g)?.length ?? 0;

test("under random failures BGP converges, on valley-free routes, to just those that propagation finds", slow, () => {
  const cases = [fc.nat(), fc.integer({ min: 5, max: 22 }), fc.boolean(), fc.constantFrom(0, 30e9)];
  let backupsSeen = 0;
  const property = fc.property(...cases, (seed, size, backups, mrai) => {
    const random = seededRandom(seed);
    const links = randomHierarchy(size, random);
    const [graph, origin, down] = [new AsGraph(links), 1 + (seed % size), []];
    const network = new AsNetwork(links, origin, backups ? "guidelines" : "valley-free", mrai, random);
    for (let round = 0; round < 3; round++) {
      expect(network.settle().converged).toBe(true);
      const failed = graph.arcsBetween(down.map(({ a, b }) => [graph.nodeOf(a), graph.nodeOf(b)]));
      const routes = routesTo(graph, graph.nodeOf(origin), { backups, failed });
      for (const [node, as] of graph.asns.entries()) {
        const path = pathFrom(routes, node)?.map((each) => graph.asns[each]);
        expect(network.pathOf(as)).toEqual(path?.slice(1));
        if (path === undefined) continue;
        expect(shape(links, path)).toMatch(backups ? /^[up]*[dp]*$/ : /^u*p?d*$/);
        expect(routes.kinds[node].avoidance).toBe(steps(shape(links, path)));
        backupsSeen += routes.kinds[node].avoidance;
      }
      down.push(...links.filter(() => random() < 0.15));
      network.fail(down);
    }
  });
  fc.assert(property, { seed: 7, numRuns: 60 });
  expect(backupsSeen).toBeGreaterThan(20);
});

test("figure 4 has the valleys and steps that the paper's text gives it", () => {
  const of = (digits) =>
    shape(
      FIGURE_4.links,
      [...digits].map((digit) => +digit || FIGURE_4.origin),
    );
  expect(of("1430")).toMatch(/du/);
  expect(["41230", "4120", "140", "304"].map((path) => steps(of(path)))).toEqual([0, 1, 1, 1]);
});

/** Every assignment in which each AS has the best of its permitted paths that a neighbor offers. */
function stableStates(permitted) {
  const states = permitted.reduce(
    (all, [as, paths]) => all.flatMap((state) => [...paths, null].map((path) => ({ ...state, [as]: path }))),
    [{}],
  );
  const offered = (state, [next, ...rest]) => rest.length === 0 || `${state[next]}` === `${rest}`;
  return states.filter((state) =>
    permitted.every(([as, paths]) => state[as] === (paths.find((path) => offered(state, path)) ?? null)),
  );
}

test("figure 4 reaches its one stable state, has none once link 3-0 fails, and the cycle is reported", () => {
  const { links, origin, rankings, failure } = FIGURE_4;
  const network = new AsNetwork(links, origin, rankings, 30e9, seededRandom(1));
  expect(network.settle().converged).toBe(true);
  expect(stableStates([...rankings])).toEqual([Object.fromEntries([1, 2, 3, 4].map((as) => [as, network.pathOf(as)]))]);
  expect(stableStates([...rankings].map(([as, paths]) => [as, paths.slice(as === 3 ? 1 : 0)]))).toEqual([]);
  network.fail([failure]);
  const { converged, oscillation } = network.settle();
  expect(converged).toBe(false);
  const changes = oscillation.cycle.map(({ node, asPath }) => `${node}: ${asPath}`);
  expect(changes).toEqual(
    expect.arrayContaining(["AS 3: 2 100", "AS 4: 3 2 100", "AS 1: 100", "AS 2: 1 100", "AS 1: 4 100"]),
  );
});

test("the study gives the same rows on any number of workers", slow, () => {
  const [one, two] = ["1", "2"].map((workers) => slotplaneJson([...QUICK, "--workers", workers]));
  expect(one).toEqual(two);
  const figure = one.rows.filter(({ network }) => network === "figure-4");
  expect(figure.map(({ policy, converged }) => [policy, converged])).toEqual([
    ["own", false],
    ["guidelines", true],
  ]);
  expect(one.notes[0]).toContain("AS 4 takes [3 2 100]");
});

test("the guidelines explore more paths after a withdrawal than valley-free policies do", slow, () => {
  const { rows } = slotplaneJson(["study", "backup", "--replications", "4", "--destinations", "1", "--mrai", "5"]);
  const messages = (policy) => rows.find((row) => row.policy === policy && row.failure === "origin").messages;
  expect(messages("guidelines")).toBeGreaterThan(1.5 * messages("valley-free"));
});

test("reach counts the ASes that a backup saves", slow, () => {
  // Either customer, cut from the provider, is still reached through the other.
  const triangle = file("triangle.txt", "20|10|-1\n20|30|-1\n10|30|0\n");
  const [link] = slotplaneJson([...QUICK, "--relationships", triangle]).tables.reach;
  expect(link).toMatchObject({ failure: "provider link", before: 2, valleyFree: 1, guidelines: 2, keptByBackups: 1 });
  const { status, stderr } = slotplane([...QUICK, "--relationships", file("peers.txt", "1|2|0\n")]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("has no provider")]);
});

test("on CAIDA's graph, backups reach no fewer ASes than primaries and no more than are joined", slow, (context) => {
  needs(context, "shared");
  const { tables } = slotplaneJson([...QUICK, "--relationships", shared("data/as-rel/20161101.as-rel.txt.gz")]);
  for (const { before, valleyFree, guidelines, joined } of tables.reach) {
    expect(before).toBeGreaterThan(55_000);
    const counts = [valleyFree, guidelines, joined, before];
    expect(counts).toEqual(counts.toSorted((a, b) => a - b));
  }
});
