import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { writeRandomScenario } from "../../bench/random/scenario.js";
import { differences, outcomeOf } from "../../bench/support/outcome.js";
import { reclaim } from "../../src/engine/reclaim.js";
import { root, scratchFolder } from "../support/environment.js";

const file = scratchFolder();
const seeds = Array.from({ length: process.env.SLOTPLANE_SLOW_TESTS ? 300 : 10 }, (_, index) => index + 1);

test.for(seeds)("random scenario %i gives the same result and files on 1, 2 and 3 workers", async (seed) => {
  const job = writeRandomScenario(seed, file(`seed-${seed}`));
  const alone = await outcomeOf(root, job, 1);
  expect(alone.result.packets.offered).toBeGreaterThan(0);
  const captures = JSON.parse(readFileSync(job.file, "utf8")).capture.map((name) => `${name}.pcapng`);
  expect(Object.keys(alone.files)).toEqual(expect.arrayContaining(captures));
  for (const workers of [2, 3]) expect(differences(await outcomeOf(root, job, workers), alone)).toEqual([]);
  await reclaim(16 << 20);
});

test("a seed always gives the same scenario, and the next seed another", () => {
  const text = (seed, folder) => readFileSync(writeRandomScenario(seed, file(folder)).file, "utf8");
  expect(text(11, "first")).toBe(text(11, "again"));
  expect(JSON.parse(text(22, "next")).links).not.toEqual(JSON.parse(text(11, "first")).links);
});

test("differences name each field that is changed, missing, added or out of order", () => {
  const expected = { a: { b: [1, 2], c: null }, d: { e: 1, f: 2 }, g: 0 };
  expect(differences(structuredClone(expected), expected)).toEqual([]);
  expect(differences({ a: { b: [1, 3, 4], c: null }, d: { f: 2, e: 1 } }, expected)).toEqual([
    "a.b.1: 3, not 2",
    "a.b.2: 4, not nothing",
    'the keys of d: ["f","e"], not ["e","f"]',
    "g: nothing, not 0",
  ]);
});
