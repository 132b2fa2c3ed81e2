// The README and the manual, and the commands in them.
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cliPath, root } from "./environment.js";

const docs = readdirSync(join(root, "docs"), { recursive: true }).filter((name) => name.endsWith(".md"));

/** Each page's path and text. */
export const pages = ["README.md", ...docs.map((name) => `docs/${name}`)].map((name) => [
  name,
  readFileSync(join(root, name), "utf8"),
]);

/**
 * The blocks of one kind. `sh` runs anywhere, and prints the page's `output`. `sh lab` needs root, devices or other
 * programs, and `sh checkout` needs a clone.
 */
export const blocksOf = (text, kind) =>
  [...text.matchAll(new RegExp(`^( *)\`\`\`${kind}\\n(.*?)^ *\`\`\``, "gms"))].map(([, indent, block]) =>
    block.replace(new RegExp(`^${indent}`, "gm"), ""),
  );

/** The pages that have blocks of a kind, each with those as one script. */
export const scriptsOf = (kind) =>
  pages.map(([name, text]) => [name, blocksOf(text, kind).join("")]).filter(([, script]) => script !== "");

/** Runs a script in a folder that has the examples, with `slotplane` on the PATH. `within` is a command to run bash by. */
export function runIn(folder, script, within = []) {
  for (const name of ["examples", "include"])
    cpSync(join(root, name), join(folder, name), { recursive: true, filter: (path) => !path.endsWith("/target") });
  mkdirSync(join(folder, "bin"));
  writeFileSync(join(folder, "bin/slotplane"), `#!/bin/sh\nexec "${process.execPath}" "${cliPath}" "$@"\n`);
  chmodSync(join(folder, "bin/slotplane"), 0o755);
  const [command, ...args] = [...within, "bash", "-e", "-o", "pipefail", "-c", script];
  const env = { ...process.env, PATH: `${join(folder, "bin")}:${process.env.PATH}` };
  return spawnSync(command, args, {
    cwd: folder,
    env,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    timeout: 500_000,
    killSignal: "SIGKILL",
  });
}
