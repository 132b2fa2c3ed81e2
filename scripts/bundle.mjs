// Replaces dist/cli with a bundle of a few files, since Node takes longer to load hundreds of modules than a small
// scenario takes to run. The files stay two folders deep, as the sources that find files beside them expect.
import { chmodSync, rmSync } from "node:fs";
import { build } from "esbuild";

rmSync("dist/cli", { recursive: true, force: true });
await build({
  entryPoints: ["src/cli/main.ts"],
  outdir: "dist/cli",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  packages: "external",
  logLevel: "warning",
});
chmodSync("dist/cli/main.js", 0o755);
