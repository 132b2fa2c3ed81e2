// The imports among the project's files, type imports included.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { root } from "./environment.js";

/** Each relative import under a folder, as paths from the root. */
export function importsUnder(folder) {
  const files = readdirSync(join(root, folder), { recursive: true }).filter((name) => name.endsWith(".ts"));
  return files.flatMap((name) => {
    const from = join(folder, name);
    const paths = readFileSync(join(root, from), "utf8").matchAll(/(?:from |import |import\(\s*)"(\.[^"]+)"/g);
    return [...paths].map(([, path]) => ({ from, to: relative(root, join(root, dirname(from), path)) }));
  });
}

export function subfoldersOf(folder) {
  const entries = readdirSync(join(root, folder), { withFileTypes: true });
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
}

/** The imports from one subfolder of a folder into another, each with the names of the two. */
export function importsAcross(folder) {
  const subfolders = subfoldersOf(folder);
  const ownerOf = (path) => subfolders.find((name) => `${path}/`.startsWith(`${folder}/${name}/`));
  return importsUnder(folder)
    .map(({ from, to }) => ({ from, to, user: ownerOf(from), used: ownerOf(to) }))
    .filter(({ user, used }) => user !== undefined && used !== undefined && user !== used);
}
