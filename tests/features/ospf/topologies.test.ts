import { expect, test } from "vitest";
import { readTopology } from "../../../src/formats/topology/index.js";
import { seededRandom } from "../../../src/random.js";
import { buildNetwork } from "../../../src/scenario/build.js";
import { loadScenario } from "../../../src/scenario/load.js";
import { referenceRoutes } from "../../control/ospf/reference.js";
import { needs, shared, slow } from "../../support/environment.js";

const FILES = [
  ...["Abilene", "Ai3", "Geant2012", "Ntt"].map((name) => `zoo/${name}.graphml`),
  ...["abilene", "cost266", "geant", "germany50", "janos-us", "nobel-eu"].map((name) => `sndlib/${name}.txt`),
  ...["Cogentco", "DialtelecomCz", "Interoute", "Pern"].map((name) => `zoo/${name}.gml`),
];
const warn = () => {};

/** The routers whose tables, read back from the fast path, differ from the reference for some other router's ID. */
function wrongRouters(network, failed) {
  const routers = network.nodesOfType("router");
  const numbers = new Map(routers.map((router, number) => [router.name, number]));
  const links = [...network.links.values()]
    .filter(({ name, spec }) => ![name, ...spec.between].some((part) => failed.includes(part)))
    .map(({ name, spec }) => ({ name, cost: spec.cost, ends: spec.between.map((end) => numbers.get(end)) }));
  const expected = referenceRoutes(routers.length, links);
  const isRight = ({ routing }, from) => {
    const hops = new Map([...routing.routes("P")].map(({ prefix, hop }) => [prefix.address, hop]));
    return routers.every(({ id }, to) => {
      const exits = routing.nextHopsOf(hops.get(id) ?? 0).map(({ via }) => via.name);
      return exits.sort().join() === (expected(from, to)?.links.join() ?? "");
    });
  };
  return routers.filter((router, from) => !isRight(router, from)).map((router) => router.name);
}

/** Converges, fails three links and a node, and converges again. */
async function checkTopology([name, controlLoss, cost], context) {
  needs(context, "shared");
  const file = shared(`data/topologies/${name}`);
  const { nodes, links } = await readTopology(file, warn);
  const random = seededRandom(1, name);
  const failed = [links, links, links, nodes].map((list) => list[Math.floor(random() * list.length)].name);
  // Each loss along an LSA's way costs a retransmission interval, and larger networks have longer ways.
  const seconds = controlLoss ? 60 + Math.ceil(nodes.length / 8) : 6;
  const events = failed.map((fail) => ({ at: `${seconds + 1}s`, fail }));
  const loaded = await loadScenario({ version: 1, topology: { file, cost }, controlLoss, events }, { warn });
  const network = await buildNetwork(loaded, { workers: 1, warn });
  context.onTestFinished(() => network.close());
  await network.driver.runTo(seconds * 1e9);
  expect(wrongRouters(network, [])).toEqual([]);
  await network.driver.runTo(2 * seconds * 1e9);
  expect(wrongRouters(network, failed)).toEqual([]);
  expect(wrongRouters(network, [])).not.toEqual([]);
}

const TITLE = "%s with a loss of %d and costs by %s converges to the shortest paths";
const lossless = (name) => [name, 0, "distance"];
const lossy = (name) => [name, 0.05, "hops"];

test.for(FILES.flatMap((name) => [lossless(name), lossy(name)]))(TITLE, { ...slow, timeout: 240_000 }, checkTopology);

test.for([lossless("zoo/Kdl.gml"), lossy("zoo/Kdl.gml")])(TITLE, { ...slow, timeout: 900_000 }, checkTopology);
