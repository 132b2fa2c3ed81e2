// Installs and builds whatever is missing or stale. The optional argument is a target of asconfig.json.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const target = process.argv[2] ?? "release";

/**
 * Runs a command with its output on standard error, and ends the build if it fails.
 * @param {string} command
 * @param {string[]} args
 */
function run(command, args) {
  const shell = command === "npm" && process.platform === "win32";
  const { status } = spawnSync(command, args, { stdio: ["ignore", 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * @param {string[]} paths files and folders
 * @returns {string}
 */
function digest(paths) {
  const hash = createHash("sha256").update(target);
  const files = paths.flatMap((path) =>
    statSync(path).isDirectory()
      ? readdirSync(path, { recursive: true, encoding: "utf8" }).map((name) => join(path, name))
      : [path],
  );
  for (const file of files.sort()) if (statSync(file).isFile()) hash.update(file).update(readFileSync(file));
  return hash.digest("hex");
}

/**
 * Runs a Node script unless its outputs exist and its inputs are as they were last time.
 * @param {string} name
 * @param {{ inputs: string[], outputs: string[], script: string[] }} step
 */
function build(name, { inputs, outputs, script }) {
  const stamp = `build/${name.replaceAll(" ", "-")}.stamp`;
  const current = digest(inputs);
  if ([stamp, ...outputs].every(existsSync) && readFileSync(stamp, "utf8") === current) return;
  console.error(`Building the ${name}...`);
  mkdirSync("build", { recursive: true });
  writeFileSync(stamp, "");
  run(process.execPath, script);
  writeFileSync(stamp, current);
}

const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const needed = Object.keys({ ...manifest.dependencies, ...manifest.devDependencies });
if (!needed.every((name) => existsSync(`node_modules/${name}`))) {
  run("npm", ["ci", "--ignore-scripts", "--include=dev", "--loglevel=error"]);
}
// asc loses the leading "./" of transforms that are listed in asconfig.json, so they go on the command line.
const transforms = ["./scripts/inline-transform.mjs", "./scripts/layout-transform.mjs"];
build("fastpath", {
  inputs: ["assembly", "asconfig.json", ...transforms],
  outputs: ["dist/fastpath.wasm", "src/engine/layout"],
  script: ["node_modules/assemblyscript/bin/asc.js", "--target", target, "--transform", transforms.join(",")],
});
build("shell", {
  inputs: ["src", "tsconfig.json"],
  outputs: ["dist/index.js"],
  script: ["node_modules/typescript/bin/tsc"],
});
build("command", {
  inputs: ["src", "tsconfig.json", "scripts/bundle.mjs"],
  outputs: ["dist/cli/main.js"],
  script: ["scripts/bundle.mjs"],
});
build("module for bundlers", {
  inputs: ["dist/cli", "dist/fastpath.wasm", "package.json", "scripts/bake.mjs"],
  outputs: ["dist/baked.js"],
  script: ["scripts/bake.mjs"],
});
