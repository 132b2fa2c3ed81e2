import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const cliPath = join(root, "dist/cli/main.js");

/** A file of the shared folder beside the checkout, such as "data/routes/tier1-prefixes.txt.gz". */
export const shared = (path) => join(root, "../shared", path);

/**
 * Skips the test, with the reason, unless each thing is there: "shared", "root", or a command on the PATH.
 * Under .ci/run a missing thing fails the test instead.
 */
export function needs(context, ...things) {
  for (const thing of things) {
    if (isPresent(thing)) continue;
    const reason = `needs ${thing === "shared" ? "../shared" : thing}`;
    if (process.env.SLOTPLANE_NO_SKIPS) throw new Error(reason);
    context.skip(reason);
  }
}

/** The options of a test that only `.ci/run` has the time for. */
export const slow = { skip: !process.env.SLOTPLANE_SLOW_TESTS };

function isPresent(thing) {
  if (thing === "shared") return existsSync(shared("data"));
  if (thing === "root") return process.getuid?.() === 0;
  return spawnSync("sh", ["-c", 'command -v "$0"', thing]).status === 0;
}

/** Runs the built command. Returns status, stdout and stderr. */
export function slotplane(args, options = {}) {
  return spawnSync(process.execPath, [cliPath, ...args], {
    encoding: "utf8",
    maxBuffer: 2 ** 30,
    cwd: root,
    ...options,
  });
}

/** Runs the built command with --json, and fails unless it succeeds. */
export function slotplaneJson(args, options = {}) {
  const { status, stdout, stderr } = slotplane([...args, "--json"], options);
  if (status !== 0) throw new Error(`slotplane ${args.join(" ")} exited with ${status}: ${stderr}`);
  return JSON.parse(stdout);
}

/** The values of tshark fields, a row a packet. */
export function tsharkFields(file, fields, extra = []) {
  const args = ["-r", file, ...extra, "-T", "fields", ...fields.flatMap((field) => ["-e", field])];
  const { status, stdout, stderr } = spawnSync("tshark", args, { encoding: "utf8", maxBuffer: 2 ** 30 });
  if (status !== 0) throw new Error(`tshark exited with ${status}: ${stderr}`);
  return stdout
    .split("\n")
    .slice(0, -1)
    .map((line) => line.split("\t"));
}

/** Call at the top of a test file. The result names a file in a temporary folder, and writes it if given content. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "slotplane-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name, content?) => {
    if (name.includes("/") && content !== undefined) mkdirSync(dirname(join(folder, name)), { recursive: true });
    if (content !== undefined) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}
