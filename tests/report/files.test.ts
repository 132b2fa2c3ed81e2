import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runScenario } from "../../src/index.js";
import { root, scratchFolder, slotplane, slow } from "../support/environment.js";

const scratch = scratchFolder();
const example = (name) => `${root}/examples/${name}.yaml`;
const rowsOf = (path) =>
  readFileSync(path, "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(","));

test.each(["starter", "pbb-te", "osn-ix", "cities", "star-flows"])(
  "the report of %s leaves the result as it is, and its series add up to it",
  slow,
  async (name) => {
    const out = scratch(name);
    const result = await runScenario(example(name), { out });
    expect({ ...result, host: null }).toEqual({ ...(await runScenario(example(name))), host: null });
    const total = (file, flow, value) =>
      rowsOf(`${out}/${file}`).reduce((sum, row) => sum + (row[0] === flow ? value(row) : 0), 0);
    for (const [flow, { delivered, deliveredBytes }] of Object.entries(result.flows)) {
      expect(total("throughput.csv", flow, ([, from, to, rate]) => ((to - from) * rate) / 8e9)).toBeCloseTo(
        deliveredBytes,
        1,
      );
      expect(total("latency.csv", flow, ([, , packets]) => Number(packets))).toBe(delivered);
    }
  },
);

test("the library and the command write the same files, on any number of workers", slow, async () => {
  const [library, command] = [scratch("library"), scratch("command")];
  await runScenario(example("starter"), { out: library });
  expect(slotplane(["run", example("starter"), "--workers", "2", "--out", command]).status).toBe(0);
  expect(readdirSync(command)).toEqual(readdirSync(library));
  for (const file of readdirSync(library).filter((name) => name.endsWith(".csv")))
    expect(readFileSync(`${command}/${file}`, "utf8"), file).toBe(readFileSync(`${library}/${file}`, "utf8"));
  // The uplink is down from 10 ms to 12 ms.
  const silent = rowsOf(`${library}/throughput.csv`).filter(
    ([flow, from, , rate]) => flow === "transfer" && from > 1e6 && rate === "0",
  );
  expect([silent[0][1], silent.at(-1)[2]].map((time) => Math.round(time / 1e6))).toEqual([10, 12]);
});

test("a run loads the plotting library only to write a report", slow, () => {
  const env = { ...process.env, NODE_DEBUG: "esm" };
  const loadsPlot = (...flags) =>
    slotplane(["run", example("mpls"), ...flags], { env }).stderr.includes("observablehq");
  expect([loadsPlot(), loadsPlot("--out", scratch("loaded"))]).toEqual([false, true]);
});
