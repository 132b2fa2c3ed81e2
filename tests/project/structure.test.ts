import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { root } from "../support/environment.js";

const BASE = ["wire", "formats", "paths", "control", "engine"];
const MAY_USE = {
  wire: [],
  paths: [],
  formats: ["wire"],
  engine: ["wire"],
  control: ["wire", "paths"],
  scenario: BASE,
  library: [...BASE, "scenario"],
  measure: [...BASE, "scenario", "library", "studies"],
  studies: [...BASE, "scenario"],
  report: [...BASE, "scenario", "measure", "studies"],
  cli: [...BASE, "scenario", "library", "measure", "studies", "report"],
};

/** Each relative import under a folder, as paths from the root. */
function importsUnder(folder) {
  const files = readdirSync(join(root, folder), { recursive: true }).filter((name) => name.endsWith(".ts"));
  return files.flatMap((name) => {
    const from = join(folder, name);
    const paths = readFileSync(join(root, from), "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g);
    return [...paths].map(([, path]) => ({ from, to: relative(root, join(root, dirname(from), path)) }));
  });
}

test("imports point one way", () => {
  const layerOf = (path) => (path.split("/").length > 2 ? path.split("/")[1] : undefined);
  const upward = importsUnder("src").filter(({ from, to }) => {
    const [user, used] = [layerOf(from), layerOf(to)];
    return user !== undefined && used !== undefined && user !== used && !MAY_USE[user].includes(used);
  });
  expect(upward).toEqual([]);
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
