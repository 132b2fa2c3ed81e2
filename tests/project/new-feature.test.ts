// Adds the feature of docs/architecture.md to a copy of the sources, as its reader would.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { root, scratchFolder, slow } from "../support/environment.js";
import { chain, router } from "../support/scenarios.js";

const file = scratchFolder();
const node = (...args) => spawnSync(process.execPath, args, { cwd: file("."), encoding: "utf8" });

/** The derived types must know the feature's key and its part of the result. */
const USER = `
import type { Result, Scenario } from "./index.js";
export const scenario: Scenario = { version: 1, busyAbove: "50%" };
export const busy = (result: Result): string[] | undefined => result.busyLinks;
`;

beforeAll(() => {
  const page = readFileSync(join(root, "docs/architecture.md"), "utf8");
  const [, path, source] = /^```ts\n\/\/ (src\/features\/\S+)\n(.*?)^```/ms.exec(page);
  const [, feature] = /^export const (\w+) = defineFeature/m.exec(source);
  for (const name of ["src", "package.json", "tsconfig.json", "dist/fastpath.wasm"]) {
    cpSync(join(root, name), file(name), { recursive: true });
  }
  symlinkSync(join(root, "node_modules"), file("node_modules"));
  mkdirSync(dirname(file(path)));
  file(path, source);
  const list = readFileSync(file("src/features/index.ts"), "utf8").replace("] as const", `  ${feature},\n$&`);
  const module = path.replace("src/features", ".").replace(/ts$/, "js");
  file("src/features/index.ts", `import { ${feature} } from "${module}";\n${list}`);
  file("src/user.ts", USER);
  const { status, stdout } = node("node_modules/typescript/bin/tsc");
  expect(status, stdout).toBe(0);
});

function run(keys, ...flags) {
  const scenario = {
    ...{ version: 1, duration: "1ms", routing: "shortest-path" },
    ...chain({ r1: router() }, { "r1-h2": { rate: "1Gbps" } }),
    traffic: { load: { from: "h1", to: "h2", rate: "700Mbps" } },
  };
  return node("dist/cli/main.js", "run", file("scenario.json", JSON.stringify({ ...scenario, ...keys })), ...flags);
}

test("its key is checked like any other", slow, () => {
  expect(run({ busyAbove: 2 }).stderr).toContain('busyAbove: "2" is not a fraction');
  expect(run({ busyAbvoe: "50%" }).stderr).toContain('did you mean "busyAbove"?');
});

test("its part is in the result when the scenario asks for it", slow, () => {
  expect(JSON.parse(run({ busyAbove: "50%" }, "--json").stdout).busyLinks).toEqual(["r1-h2"]);
  expect(JSON.parse(run({}, "--json").stdout)).not.toHaveProperty("busyLinks");
});

test("its summary is printed", () => {
  expect(run({ busyAbove: "50%" }).stdout).toContain("\n\nBusy links: r1-h2");
});
