// What the library needs to run from another program's bundle. It must be imported before any dependency.
import { createRequire } from "node:module";
import baked from "#baked";
import { bake, isBundled } from "./engine/package-files.js";

bake(baked);
// In an ES module, esbuild leaves the `require("node:...")` of CommonJS dependencies to a global of that name.
if (isBundled && import.meta.url) globalThis.require ??= createRequire(import.meta.url);
