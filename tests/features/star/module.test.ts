import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root, scratchFolder, slotplane, slotplaneJson, slow } from "../../support/environment.js";
import { outsideHost, run } from "../../support/scenarios.js";

const file = scratchFolder();
const LONGEST_QUEUE = join(root, "examples/longest-queue.mjs");
const scenarioOf = (module, star = {}) => ({
  version: 1,
  duration: "5ms",
  stars: { s: { edges: 8, scheduler: { module }, ...star } },
  traffic: { work: { star: "s", load: 0.6, frame: "imix", stop: "4ms" } },
});
const allowed = { allowCode: true, onWarning: () => {} };

test("longest queue first carries diagonal traffic that iSLIP cannot", slow, () => {
  const throughput = (scheduler) =>
    slotplaneJson(["switch", "--scheduler", scheduler, "--pattern", "diagonal", "--load", "0.86", "--slots", "20000"])
      .throughput;
  expect(throughput(LONGEST_QUEUE)).toBeCloseTo(0.86, 2);
  expect(throughput("islip")).toBeLessThan(0.84);
});

test.each([
  {},
  { wavelengths: 2, reservations: { r: { from: "0", to: "1", rate: "5Gbps" } } },
  { edges: 16, ports: 8, cores: 4 },
])("a module with state delivers all, alike on any number of workers: %j", slow, async (star) => {
  const stateful = file(
    "turns.mjs",
    `export default ({ ports, seed }) => (requests, match) => {
        seed = (seed + 1) % ports;
        for (let input = 0; input < ports; input++) match[input] = (input + seed) % ports;
        requests.fill(9);
      };`,
  );
  const scenario = { ...scenarioOf(stateful, star), duration: "20ms" };
  const result = await run(scenario, allowed);
  expect(result.packets).toMatchObject({ delivered: result.packets.offered, inFlight: 0 });
  expect(outsideHost(await run(scenario, { ...allowed, workers: 3 }))).toEqual(outsideHost(result));
});

test.each(
  [
    [
      "export default () => (requests, match) => { match.fill(2); }",
      /no matching in slot \d+: inputs 0 and 1 both have output 2/,
    ],
    ["export default () => (requests, match) => { match[3] = 8; }", /input 3 has output 8; give 0 to 7/],
    ["export default () => (requests, match) => { match[3] = undefined; }", /input 3 has output NaN/],
    ["export default () => () => [1, 0]", /returned an object/],
    ["export default () => async () => { throw 1; }", /returned an object/],
    ["export default () => () => { throw new Error('no luck'); }", /threw in slot \d+: no luck/],
    ["export default () => { throw new Error('no luck'); }", /threw while it was made/],
    ["export default () => 1", /made no function/],
    ["export const create = 1", /is no scheduler/],
    ["export default (", /cannot load the scheduler/],
  ].map((each, index) => [...each, index]),
)("%s is stopped", slow, async (source, message, index) => {
  const module = file(`bad-${index}.mjs`, source);
  await expect(run(scenarioOf(module), { ...allowed, workers: 2 })).rejects.toThrow(message);
  expect(slotplane(["switch", "--ports", "8", "--scheduler", module]).stderr).toMatch(message);
});

test.each([["run"], ["sweep", "--seeds", "1"]])(
  "%s does not load a scenario's code without --allow-code",
  slow,
  (command, ...flags) => {
    const mark = file(`${command}.mark`);
    const source = `import { writeFileSync } from "node:fs"; writeFileSync(${JSON.stringify(mark)}, ""); export default () => () => {};`;
    file(`${command}.mjs`, source);
    const args = [command, file(`${command}.json`, JSON.stringify(scenarioOf(`${command}.mjs`))), ...flags];
    expect(slotplane(args).stderr).toMatch(/stars.s.scheduler.*--allow-code/);
    expect(existsSync(mark)).toBe(false);
    expect([slotplane([...args, "--allow-code"]).status, existsSync(mark)]).toEqual([0, true]);
  },
);
