import { mkdirSync, symlinkSync } from "node:fs";
import { test } from "vitest";
import { root, scratchFolder, slow } from "../support/environment.js";
import { checkBundles } from "./examples.js";

const scratch = scratchFolder();

test("the library runs from an ES module and a CommonJS bundle, far from its package", slow, async () => {
  mkdirSync(scratch("node_modules"));
  symlinkSync(root, scratch("node_modules/slotplane"), "junction");
  await checkBundles(scratch("."));
});
