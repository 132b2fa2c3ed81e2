import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { expect } from "vitest";
import { root } from "../support/environment.js";
import { blocksOf, pages } from "../support/manual.js";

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

const documented = pages
  .filter(([name]) => ["README.md", "docs/emulate/embedding.md"].includes(name))
  .flatMap(([, text]) => blocksOf(text, "ts"));

/** Type-checks and runs each example of the library. It must print the comments that end it. */
export function checkExamples(folder, node = process.execPath, examples = documented) {
  expect(examples.length).toBeGreaterThan(3);
  const files = examples.map((_, index) => `example-${index}.mts`);
  for (const [index, file] of files.entries()) writeFileSync(join(folder, file), examples[index]);
  const typeRoots = [join(root, "node_modules/@types")];
  const compilerOptions = { strict: true, module: "nodenext", target: "es2023", types: ["node"], typeRoots };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files }));
  succeed(folder, [process.execPath, join(root, "node_modules/typescript/bin/tsc")]);
  for (const [index, example] of examples.entries()) {
    const printed = /(^\/\/ .*\n)+(?![\s\S])/m.exec(example)[0].replace(/^\/\/ /gm, "");
    expect(succeed(folder, [node, `example-${index}.mjs`], { FORCE_COLOR: "0" })).toBe(printed);
  }
}

/** Bundles a program that has the package in `folder`, both ways. It must do what it does unbundled, or say what to do. */
export async function checkBundles(folder, node = process.execPath) {
  const [program, far] = [join(folder, "program.mjs"), mkdtempSync(join(tmpdir(), "slotplane-"))];
  cpSync(join(root, "tests/package/bundled-program.mjs"), program);
  const answerOf = (file) =>
    JSON.parse(succeed(far, [node, file, join(root, "examples"), join(far, "out")], { SLOTPLANE_ADDON: "" }));
  try {
    const plain = answerOf(program);
    expect(plain).toMatchObject({ hop: 7, rule: 1, page: true, threads: "none" });
    for (const [format, minify] of [
      ["esm", false],
      ["cjs", true],
    ]) {
      const outfile = join(far, format === "esm" ? "bundle.mjs" : "bundle.cjs");
      await build({
        entryPoints: [program],
        outfile,
        bundle: true,
        platform: "node",
        format,
        minify,
        logLevel: "error",
      });
      const advice = expect.stringContaining("--external:slotplane");
      expect(answerOf(outfile)).toEqual({ ...plain, threads: advice, addon: advice });
    }
  } finally {
    rmSync(far, { recursive: true, force: true });
  }
}
