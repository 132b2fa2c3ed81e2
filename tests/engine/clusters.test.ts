// While tracing, no router is in a cluster and no hot loop runs, so a traced run is the slow reference.
import { expect, test } from "vitest";
import { writeRandomScenario } from "../../bench/random/scenario.js";
import { reclaim } from "../../src/engine/reclaim.js";
import { fatTree } from "../../src/measure/speed/fat-tree.js";
import { resultOf } from "../../src/scenario/result.js";
import { scratchFolder, slow } from "../support/environment.js";
import { outsideHost, withLinks, withNetwork } from "../support/scenarios.js";

const file = scratchFolder();
const SLOWLY = { trace: { count: 0 } };
const clustered = ({ plane }) => plane.nodes.filter(({ record }) => record.cluster !== 0).length;

/** Runs a scenario in stages, on all its threads, with a new plan from the measured load for each after the first. */
const outcome = (scenario, options, stages = 1) =>
  withNetwork(scenario, options, async (network) => {
    await network.plane.startThreads();
    let members = 0;
    for (let stage = 1; stage <= stages; stage++) {
      if (stage > 1) network.plane[stage % 4 === 0 ? "replan" : "measure"]();
      await network.driver.runTo(Math.round((network.scenario.duration * stage) / stages));
      members = Math.max(members, clustered(network));
    }
    return { members, result: outsideHost(resultOf(network, 1)) };
  });

const seeds = Array.from({ length: 110 }, (_, index) => 1100 + index);

test("random networks give the reference's result, however often they are planned again", slow, async () => {
  let withClusters = 0;
  for (const seed of seeds) {
    const scenario = writeRandomScenario(seed, file(`seed-${seed}`)).file;
    const reference = await outcome(scenario, SLOWLY);
    const { members, result } = await outcome(scenario, { workers: 1 + (seed % 3) }, 13);
    expect(reference.members).toBe(0);
    expect(result, `seed ${seed}`).toEqual(reference.result);
    if (members > 1) withClusters++;
    await reclaim(16 << 20);
  }
  expect(withClusters).toBeGreaterThan(seeds.length / 4);
});

/** Every host starts at once, so that packets tie in time at every router. */
function treeInStep(changeLink) {
  const scenario = { ...withLinks(fatTree({ k: 4, load: 0.9, frame: 1500, flows: 16 })), duration: "300us" };
  for (const flow of Object.values(scenario.traffic)) flow.start = "0ns";
  for (const [index, link] of Object.values(scenario.links).entries()) Object.assign(link, changeLink(index));
  return scenario;
}

test.for([
  ["small queues", () => ({ queue: "4kB" })],
  [
    "link queues",
    (index) => ({ queue: "4kB", priority: index % 2 === 0, loss: 0.01, jitter: `${300 * (index % 3)}ns` }),
  ],
  [
    "round robin, shapers and RED",
    (index) =>
      [
        { weights: [1, 2], red: { min: "3kB", max: "9kB", weight: 0.1 } },
        { shaper: { rate: "70Gbps", burst: "4kB" }, queue: "20kB" },
        { shaper: { rate: "60Gbps" }, priority: true },
      ][index % 3],
  ],
  ["delays that need several wheels", (index) => ({ delay: ["0ns", "3us", "90us"][index % 3] })],
])("a tree in step with %s gives the reference's result", slow, async ([, changeLink]) => {
  const scenario = treeInStep(changeLink);
  const { members, result } = await outcome(scenario, { workers: 2 });
  expect(members).toBe(20);
  expect(result.packets.delivered).toBeGreaterThan(1000);
  expect(result).toEqual((await outcome(scenario, SLOWLY)).result);
});

test("the next event in a cluster is exact", async () => {
  const scenario = treeInStep((index) => ({ delay: `${1000 + 7 * index}ns`, priority: index % 5 === 0 }));
  for (const flow of Object.values(scenario.traffic)) flow.count = 40;
  const events = (options) =>
    withNetwork(scenario, options, async ({ driver }) => {
      const times = [];
      for (let time = 0; time < 20_000; time += 37) {
        await driver.runTo(time);
        times.push(driver.nextEventAt());
      }
      return times;
    });
  const expected = await events(SLOWLY);
  expect(new Set(expected).size).toBeGreaterThan(200);
  expect(await events({ workers: 2 })).toEqual(expected);
});
