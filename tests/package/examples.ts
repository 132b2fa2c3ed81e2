import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { root } from "../support/environment.js";

/** Runs a command in a folder, fails unless it succeeds, and returns its standard output. */
export function succeed(folder, [command, ...args], env = {}) {
  const { status, stdout, stderr } = spawnSync(command, args, {
    cwd: folder,
    encoding: "utf8",
    env: { ...process.env, ...env },
  });
  expect(status, `${command} ${args.join(" ")}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** Type-checks and runs each example of the README and docs/embedding.md. It must print the comments that end it. */
export function checkExamples(folder) {
  const page = ["README.md", "docs/embedding.md"].map((name) => readFileSync(join(root, name), "utf8")).join("");
  const examples = [...page.matchAll(/^```ts\n(.*?)^```$/gms)].map((match) => match[1]);
  expect(examples.length).toBeGreaterThan(3);
  const files = examples.map((_, index) => `example-${index}.mts`);
  for (const [index, file] of files.entries()) writeFileSync(join(folder, file), examples[index]);
  const typeRoots = [join(root, "node_modules/@types")];
  const compilerOptions = { strict: true, module: "nodenext", target: "es2023", types: ["node"], typeRoots };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files }));
  succeed(folder, [process.execPath, join(root, "node_modules/typescript/bin/tsc")]);
  for (const [index, example] of examples.entries()) {
    const printed = /(^\/\/ .*\n)+(?![\s\S])/m.exec(example)[0].replace(/^\/\/ /gm, "");
    expect(succeed(folder, [process.execPath, `example-${index}.mjs`], { FORCE_COLOR: "0" })).toBe(printed);
  }
}
