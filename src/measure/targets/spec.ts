// From `--target SPEC` to the process that stands for it.
import { statSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { builtFile } from "../../engine/package-files.js";
import { InputError } from "../../errors.js";
import { fileError } from "../../formats/file-error.js";
import { noteInput } from "../../formats/ledger.js";
import type { TableKind } from "../../formats/steps.js";
import type { Launch } from "./program.js";

export const BUILT_IN = "slotplane";

/** A `--target`, with the flags that follow it. */
export interface TargetSpec {
  name: string;
  limits: string[];
  /** The program knows the lines `hold` and `time`. */
  timed?: boolean;
}

export interface Runner {
  launch: Launch;
  /** Why its speed cannot be measured. */
  untimed?: string;
}

const FILE = /^(.*?\.(?:([cm]?js)|so(?:\.\d+)*|dylib))(?::(.*))?$/s;

/** Keeps the host's own memory level, since a library is judged by that of the process. */
const STEADY = ["--single-threaded", "--max-semi-space-size=1"];

function hosted(...args: string[]): Launch {
  const host = fileURLToPath(builtFile("measure/host/main.js"));
  return {
    command: process.execPath,
    args: ["--expose-gc", ...(args[1] === "library" ? STEADY : []), host, ...args],
    hosted: true,
  };
}

function kernel(kind: TableKind): Runner {
  if (kind !== "fib") throw new InputError("the target linux is a FIB; use it with fib stress");
  if (process.platform !== "linux") throw new InputError("the target linux needs Linux; choose another target");
  const { command, args } = hosted(kind, "linux");
  const namespaces = process.getuid?.() === 0 ? ["--net"] : ["--net", "--map-root-user"];
  return {
    launch: { command: "unshare", args: [...namespaces, command, ...args], hosted: true },
    untimed: "a netlink request costs far more than the kernel's table does",
  };
}

function checkFile(path: string): void {
  try {
    statSync(path);
  } catch (error) {
    throw fileError(error, "read", path);
  }
}

export function runnerOf({ name, timed }: TargetSpec, kind: TableKind): Runner {
  if (name === BUILT_IN) return { launch: hosted(kind, "built-in") };
  if (name === "linux") return kernel(kind);
  if (/^exec:\s*\S/.test(name)) {
    return {
      launch: { command: name.slice("exec:".length), args: [], hosted: false },
      untimed: timed ? undefined : "only the pipe could be timed from outside; see --timed",
    };
  }
  const [, path, script, argument = ""] = FILE.exec(name) ?? [];
  if (path === undefined) {
    const builtIn = kind === "fib" ? `linux or ${BUILT_IN}` : `or ${BUILT_IN}`;
    throw new InputError(`"${name}" is not a target; give exec:COMMAND, a .mjs, .js or .so file, ${builtIn}`);
  }
  checkFile(path);
  noteInput(path);
  return { launch: hosted(kind, script ? "module" : "library", resolve(path), argument) };
}
