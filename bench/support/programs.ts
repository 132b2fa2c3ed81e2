// Building and running the programs that are measured: the peers' harnesses, and our own command.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { root, scratchFile } from "./files.js";
import { Skip } from "./suite.js";

const PEERS = join(root, "bench/peers");

/** Starts DPDK without huge pages, devices or shared files. Add `-m MEGABYTES`. */
export const DPDK_OPTIONS = ["--no-huge", "--no-pci", "--no-telemetry", "--no-shconf", "--log-level=error"];

/** Runs a program to its end, and returns its standard output. Skips if it is not installed. */
export function runProgram(program: string, args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    encoding: "utf8",
    maxBuffer: 2 ** 30,
    cwd: root,
  });
  if (error && "code" in error && error.code === "ENOENT") throw new Skip(`${program} is not installed`);
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} failed: ${error?.message ?? stderr}`);
  return stdout;
}

export const commandOf = (checkout: string): string => join(checkout, "dist/cli/main.js");

/** Runs the built `slotplane` with --json. */
export function slotplaneJson<T>(args: string[], checkout = root): T {
  return JSON.parse(runProgram(process.execPath, [commandOf(checkout), ...args, "--json"]));
}

function packageFlags(name: string): string[] {
  const { status, stdout } = spawnSync("pkg-config", ["--cflags", "--libs", name], { encoding: "utf8" });
  if (status !== 0) throw new Skip(`pkg-config does not find ${name}`);
  return stdout.trim().split(/\s+/);
}

/** Compiles a C or C++ file of peers/ for this CPU against pkg-config packages, such as "libdpdk". Skips without them. */
export function compilePeer(source: string, packages: string[], flags: string[] = []): string {
  const libraries = packages.flatMap(packageFlags);
  const binary = scratchFile(source.replace(/\.\w+$/, ""));
  const inputs = readdirSync(PEERS).filter((name) => name === source || name.endsWith(".h"));
  const changed = Math.max(...inputs.map((name) => statSync(join(PEERS, name)).mtimeMs));
  if (existsSync(binary) && statSync(binary).mtimeMs > changed) return binary;
  const compiler = source.endsWith(".c") ? "cc" : "c++";
  runProgram(compiler, [join(PEERS, source), "-o", binary, ...libraries, "-O3", "-march=native", ...flags]);
  return binary;
}

/** Compiles one of the DPDK adapters among the examples, for this CPU. Skips without DPDK. */
export function compileAdapter(name: string): string {
  const [source, library] = [`examples/targets/${name}.c`, scratchFile(`${name}.so`)];
  runProgram("cc", [
    "-shared",
    "-fPIC",
    "-Iinclude",
    source,
    "-o",
    library,
    ...packageFlags("libdpdk"),
    "-O3",
    "-march=native",
  ]);
  return library;
}

/** A harness that stays up, so that its turns can alternate with ours. It answers each line with a line of JSON. */
export interface Peer {
  ask<T>(line: string): Promise<T>;
  stop(): Promise<void>;
}

export function startPeer(binary: string, args: string[]): Peer {
  const child = spawn(binary, args, { stdio: ["pipe", "pipe", "inherit"] });
  const closed = once(child, "close");
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  // A harness that has died shows as a missing answer.
  child.stdin.on("error", () => {});
  return {
    async ask(line) {
      child.stdin.write(`${line}\n`);
      const { done, value } = await lines.next();
      if (done) throw new Error(`${binary} ended without answering "${line}"`);
      return JSON.parse(value);
    },
    async stop() {
      child.stdin.end();
      await closed;
    },
  };
}
