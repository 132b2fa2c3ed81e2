// Installs the package as a user would. It needs the registry and a few minutes, so it runs only when asked to.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { needs, root, scratchFolder } from "../support/environment.js";
import { scriptsOf } from "../support/manual.js";
import { checkBundles, checkExamples, succeed } from "./examples.js";

const scratch = scratchFolder();
const asked = test.runIf(process.env.SLOTPLANE_TEST_INSTALL ?? process.env.SLOTPLANE_NO_SKIPS);
const TIMEOUT_MS = 900_000;
const INSTALL = ["npm", "install", "--prefer-offline", "--no-audit", "--no-fund"];

/** An environment in which `cargo` fails as a missing command does. */
function withoutRust() {
  mkdirSync(scratch("bin"));
  writeFileSync(scratch("bin/cargo"), "#!/bin/sh\nexit 127\n", { mode: 0o755 });
  return { PATH: `${scratch("bin")}${delimiter}${process.env.PATH}` };
}

function emptyProject(name) {
  mkdirSync(scratch(name));
  writeFileSync(scratch(`${name}/package.json`), "{}");
  return scratch(name);
}

/** The URL of a new repository that holds the files of this checkout, as they are now. */
function repository(name) {
  const files = succeed(root, ["git", "ls-files", "--cached", "--others", "--exclude-standard"]).split("\n");
  for (const file of files)
    if (file && existsSync(join(root, file))) cpSync(join(root, file), scratch(join(name, file)));
  const git = (...args) =>
    succeed(scratch(name), ["git", "-c", "user.name=test", "-c", "user.email=test@invalid", ...args]);
  git("init");
  git("add", "--all");
  git("commit", "--no-gpg-sign", "--message=Test");
  return `git+${pathToFileURL(scratch(name))}`;
}

async function checkInstalled(project, node = process.execPath) {
  const installed = join(project, "node_modules/slotplane");
  const { scripts } = JSON.parse(readFileSync(join(installed, "package.json"), "utf8"));
  expect(Object.keys(scripts).filter((name) => name.endsWith("install"))).toEqual([]);
  const command = [node, join(project, "node_modules/.bin/slotplane"), "run", join(installed, "examples/star.yaml")];
  expect(JSON.parse(succeed(project, [...command, "--workers", "2", "--json"])).packets.delivered).toBeGreaterThan(0);
  const title = succeed(project, [process.execPath, "-p", 'require("slotplane/scenario.schema.json").title']);
  expect(title).toBe("slotplane scenario\n");
  checkExamples(project, node);
  await checkBundles(project, node);
}

asked(
  "the tarball installs and runs with no install script, on Node 22 and 24 too",
  { timeout: TIMEOUT_MS },
  async () => {
    succeed(root, [process.execPath, "scripts/build-schema.mjs"]);
    succeed(root, ["npm", "pack", "--ignore-scripts", "--pack-destination", scratch(".")]);
    const tarball = readdirSync(scratch(".")).find((name) => name.endsWith(".tgz"));
    const project = emptyProject("from-tarball");
    succeed(project, [...INSTALL, "--ignore-scripts", scratch(tarball)]);
    await checkInstalled(project);
    for (const major of [22, 24]) {
      const holder = emptyProject(`node-${major}`);
      succeed(holder, [...INSTALL, `node@${major}`]);
      const node = join(holder, "node_modules/node/bin/node");
      expect(succeed(holder, [node, "--version"])).toMatch(`v${major}.`);
      await checkInstalled(project, node);
    }
  },
);

asked("a git URL installs and runs without Rust", { timeout: TIMEOUT_MS }, async (context) => {
  needs(context, "git");
  const project = emptyProject("without-rust");
  succeed(project, [...INSTALL, repository("plain")], withoutRust());
  expect(existsSync(join(project, "node_modules/slotplane/native"))).toBe(false);
  await checkInstalled(project);
});

asked("with Rust, a git URL brings the addon", { timeout: TIMEOUT_MS }, (context) => {
  needs(context, "git", "cargo");
  const project = emptyProject("with-rust");
  succeed(project, [...INSTALL, repository("rusty")]);
  const example = "node_modules/slotplane/examples/star.yaml";
  expect(succeed(project, ["node_modules/.bin/slotplane", "run", example, "--cpus", "0"])).toContain("delivered");
});

/** The tests above install it, and `.ci/run` builds the addon and tests. */
const RUN_ELSEWHERE = /^npm (start|link|install|test|run build:addon)\b.*\n/gm;

asked(
  "on a fresh clone, `npm start` runs a star, and the manual's commands for a checkout run",
  { timeout: TIMEOUT_MS },
  (context) => {
    needs(context, "git");
    repository("fresh");
    expect(succeed(scratch("fresh"), ["npm", "start"])).toMatch(/offered = .* delivered.*Slot fill/s);
    const prefix = { npm_config_prefix: scratch("global") };
    succeed(scratch("fresh"), ["npm", "link", "--ignore-scripts"], prefix);
    expect(succeed(root, [scratch("global/bin/slotplane"), "--help"])).toContain("Usage: slotplane");
    for (const [, script] of scriptsOf("sh checkout"))
      succeed(scratch("fresh"), ["bash", "-e", "-c", script.replace(RUN_ELSEWHERE, "")]);
  },
);
