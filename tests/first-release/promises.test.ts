// What was written against commit a6aa200 still works. `stored` has that commit's examples without their opening
// comments, the programs of its docs, and its flags and fields as `shapes.ts` reads them. tests/jobs opens its checkpoint.
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { loadScenario } from "../../src/scenario/load.js";
import { checkExamples } from "../package/examples.js";
import { root, scratchFolder, slotplane, slotplaneJson, slow } from "../support/environment.js";
import { fieldsOf, flagsIn } from "./shapes.js";

const scratch = scratchFolder();
const stored = (name) => JSON.parse(readFileSync(new URL(`stored/${name}.json`, import.meta.url), "utf8"));
const { run: runFields, ...otherFields } = stored("fields");
const files = Object.entries(stored("examples")).map(([name, text]) => scratch(`./${name}`, text));
const scenarios = files.filter((file) => file.endsWith(".yaml"));
const resultOf = (words) => slotplaneJson(words, { cwd: scratch(".") });
const missing = (wanted, found) => wanted.filter((each) => !found.includes(each));

test("its scenarios open without a warning", async () => {
  for (const file of scenarios) await loadScenario(file, { warn: (warning) => expect.fail(`${file}: ${warning}`) });
});

test("its examples run, and their results have every field that they had", slow, () => {
  const results = scenarios.filter((file) => !file.includes("/live/")).map((file) => resultOf(["run", file]));
  expect(results.map(({ version }) => version)).toEqual(Array(24).fill(1));
  expect(
    missing(
      runFields.split(", "),
      results.flatMap((result) => fieldsOf(result)),
    ),
  ).toEqual([]);
});

for (const [line, fields] of Object.entries(otherFields)) {
  // What a stress test can measure depends on the wall clock. A busy machine may see no update become visible.
  test(`${line} has every field that it had`, { ...slow, retry: line.includes("stress") ? 2 : 0 }, () => {
    const found = fieldsOf(resultOf(line.split(" ")));
    const seen = found.some((field) => field.includes("visibleNs"));
    expect(missing(fields.split(", "), found).filter((field) => seen || !field.includes("visibleNs"))).toEqual([]);
  });
}

test("its commands take every flag that they took", slow, () => {
  for (const [command, flags] of Object.entries(stored("flags"))) {
    const help = slotplane([...command.split(" ").filter(Boolean), "--help"]).stdout;
    expect(missing(flags.split(" "), flagsIn(help)), command).toEqual([]);
  }
});

test("its documented programs type-check, and print what they did", () => {
  mkdirSync(scratch("node_modules"));
  symlinkSync(root, scratch("node_modules/slotplane"), "junction");
  checkExamples(scratch("."), process.execPath, stored("programs"));
});
