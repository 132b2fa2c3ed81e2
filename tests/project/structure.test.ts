import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bridgeKeys, linkKeys, routerKeys, settingKeys } from "../../src/document/base.js";
import { FEATURES } from "../../src/features/index.js";
import { root } from "../support/environment.js";
import { importsAcross, importsUnder, subfoldersOf } from "../support/imports.js";

const BASE = ["wire", "formats", "paths", "control", "engine"];
const SCENARIOS = [...BASE, "document", "network", "features", "scenario"];
const MAY_USE = {
  wire: [],
  paths: [],
  formats: ["wire"],
  engine: ["wire"],
  control: ["wire", "paths"],
  document: ["wire", "formats"],
  network: [...BASE, "document"],
  features: [...BASE, "document", "network"],
  scenario: [...BASE, "document", "network", "features"],
  studies: BASE,
  measure: SCENARIOS,
  jobs: [...SCENARIOS, "measure", "studies"],
  report: [...SCENARIOS, "measure", "studies"],
  library: [...SCENARIOS, "measure", "studies", "jobs", "report"],
  cli: [...SCENARIOS, "library", "measure", "studies", "jobs", "report"],
};

/** The imports between a folder's subfolders that lie on a cycle. */
function cyclesIn(folder) {
  const imports = importsAcross(folder);
  return imports.filter(({ user, used }) => {
    const reached = new Set([used]);
    for (const name of reached) for (const next of imports) if (next.user === name) reached.add(next.used);
    return reached.has(user);
  });
}

test("imports between the folders of src point one way", () => {
  expect(subfoldersOf("src").sort()).toEqual(Object.keys(MAY_USE).sort());
  expect(importsAcross("src").filter(({ user, used }) => !MAY_USE[user].includes(used))).toEqual([]);
});

test.each(subfoldersOf("src"))("imports between the subfolders of src/%s make no cycle", (folder) => {
  expect(cyclesIn(`src/${folder}`)).toEqual([]);
});

test("imports between the folders of assembly make no cycle", () => {
  expect(importsAcross("assembly").length).toBeGreaterThan(100);
  expect(cyclesIn("assembly")).toEqual([]);
});

test("each feature is one folder, listed once, and imports only the features before it", () => {
  const names = FEATURES.map(({ name }) => name);
  expect(names.toSorted()).toEqual(subfoldersOf("src/features").sort());
  const later = importsAcross("src/features").filter(({ user, used }) => names.indexOf(used) > names.indexOf(user));
  expect(later).toEqual([]);
  expect(importsUnder("src/features").filter(({ to }) => to === "src/features/index.js")).toEqual([]);
});

test.each([
  ["scenario", settingKeys],
  ["router", routerKeys],
  ["bridge", bridgeKeys],
  ["link", linkKeys],
  ["star", {}],
])("no key of a %s is declared twice", (place, base) => {
  const keys = [base, ...FEATURES.map((feature) => feature.keys?.[place] ?? {})].flatMap(Object.keys);
  expect(keys).toEqual([...new Set(keys)]);
});

test("no type is extended by declaration merging", () => {
  const files = new Set(importsUnder("src").map(({ from }) => from));
  expect([...files].filter((file) => /^declare module "\./m.test(readFileSync(join(root, file), "utf8")))).toEqual([]);
});

test.each(["assembly", "bench"])("%s imports no file from outside", (folder) => {
  expect(importsUnder(folder).filter(({ to }) => !to.startsWith(`${folder}/`))).toEqual([]);
});

test("the fast path has no data segment, which each new instance would write again", () => {
  const DATA_SECTION = 11;
  const bytes = readFileSync(join(root, "dist/fastpath.wasm"));
  const sections = [];
  for (let at = 8; at < bytes.length; ) {
    sections.push(bytes[at++]);
    let size = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      size |= (bytes[at] & 127) << shift;
      more = bytes[at++] > 127;
    }
    at += size;
  }
  expect(sections).toContain(10);
  expect(sections).not.toContain(DATA_SECTION);
});
