// Builds the optional Rust addon into native/slotplane.<platform>.node.
// With --optional, as when the package is packed or installed from git, a missing or failing toolchain is only reported.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** @returns {string | undefined} why there is no addon */
function buildAddon() {
  if (process.platform !== "linux") return "it is for Linux only";
  if (spawnSync("cargo", ["--version"]).status !== 0) return "cargo was not found; install Rust from https://rustup.rs";
  const napi = "node_modules/@napi-rs/cli/dist/cli.js";
  const options = [
    "--release",
    "--platform",
    "--no-js",
    "--dts",
    "target/addon.d.ts",
    "--manifest-path",
    "native/Cargo.toml",
    "-o",
    "native",
  ];
  const { status } = spawnSync(process.execPath, [napi, "build", ...options], { stdio: ["ignore", 2, 2] });
  return status === 0 ? undefined : "the build failed";
}

const problem = buildAddon();
if (problem !== undefined) {
  console.error(`The addon for TAP and interface ports was not built: ${problem}. Everything else works without it.`);
  process.exitCode = process.argv.includes("--optional") ? 0 : 1;
}
