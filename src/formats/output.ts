// The one way out to users' files: a file appears whole, or not at all, and never in the place of an input.
import {
  accessSync,
  closeSync,
  constants,
  fstatSync,
  mkdirSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { fileError } from "./file-error.js";
import { isInput, noteOutput } from "./ledger.js";
import { removeLeftovers, temporaryPath } from "./leftovers.js";

const unfinished = new Set<OutputFile>();
process.once("exit", () => {
  for (const file of unfinished) file.abort();
});

/** Fails if the path is an input, or holds something that cannot be replaced. Returns what is there. */
export function reserveOutput(path: string): Stats | undefined {
  noteOutput(path);
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw Object.assign(new Error("EISDIR"), { code: "EISDIR" });
    if (existing !== undefined) accessSync(path, constants.W_OK);
    return existing;
  } catch (error) {
    throw fileError(error, "write", path);
  }
}

/** A file that is written under a temporary name and renamed by `commit`. A device or a pipe is written directly. */
export class OutputFile {
  private readonly descriptor: number;
  private readonly rename?: { from: string; to: string };

  /** Makes missing folders, and fails at once if the place cannot be written. */
  constructor(readonly path: string) {
    const existing = reserveOutput(path);
    try {
      if (existing === undefined) mkdirSync(dirname(path), { recursive: true });
      if (existing === undefined || existing.isFile()) {
        const to = existing === undefined ? path : realpathSync(path);
        if (unfinished.size === 0) removeLeftovers(dirname(to), isInput);
        this.rename = { from: temporaryPath(dirname(to)), to };
      }
      this.descriptor = openSync(this.rename?.from ?? path, "w", existing?.mode);
    } catch (error) {
      throw fileError(error, "write", path);
    }
    unfinished.add(this);
  }

  /** Not buffered: pass large pieces. */
  write(content: string | Uint8Array): void {
    if (!unfinished.has(this)) throw new Error(`${this.path} is already closed`);
    this.attempt(() => writeFileSync(this.descriptor, content));
  }

  /** Of what has been written so far. */
  stats(): Stats {
    return fstatSync(this.descriptor);
  }

  commit(): void {
    if (this.close()) this.attempt(() => this.rename && renameSync(this.rename.from, this.rename.to));
  }

  /** Leaves whatever was at the path as it was. It does nothing after `commit`, so it suits a `finally`. */
  abort(): void {
    this.close();
    if (this.rename !== undefined) rmSync(this.rename.from, { force: true });
  }

  private close(): boolean {
    const open = unfinished.delete(this);
    if (open) closeSync(this.descriptor);
    return open;
  }

  private attempt(step: () => void): void {
    try {
      step();
    } catch (error) {
      this.abort();
      throw fileError(error, "write", this.path);
    }
  }
}

export function writeOutput(path: string, content: string | Uint8Array): void {
  const file = new OutputFile(path);
  file.write(content);
  file.commit();
}

/** Makes a folder for results, and tries a write in it. Call it before long work, so that a bad path fails early. */
export function makeFolder(path: string): void {
  const trial = temporaryPath(path);
  try {
    mkdirSync(path, { recursive: true });
    removeLeftovers(path, isInput);
    try {
      writeFileSync(trial, "\n");
    } finally {
      rmSync(trial, { force: true });
    }
  } catch (error) {
    throw fileError(error, "write", path);
  }
}
