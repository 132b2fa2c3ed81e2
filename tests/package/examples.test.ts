import { mkdirSync, symlinkSync } from "node:fs";
import { test } from "vitest";
import { root, scratchFolder } from "../support/environment.js";
import { checkExamples } from "./examples.js";

const scratch = scratchFolder();

test("the examples of docs/emulate/embedding.md type-check, and print what they say", () => {
  mkdirSync(scratch("node_modules"));
  symlinkSync(root, scratch("node_modules/slotplane"), "junction");
  checkExamples(scratch("."));
});
