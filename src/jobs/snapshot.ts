// Jobs read copies of their input files, so that a file which changes meanwhile is not mixed in.
import { constants, copyFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileError } from "../formats/file-error.js";
import { noteInput } from "../formats/ledger.js";
import { removeLeftovers, temporaryPath } from "../formats/leftovers.js";

export interface Snapshot {
  /** Where the copy of each file is, by its name. */
  files: Map<string, string>;
  remove(): void;
}

/** Each source is the path of a file, or its content. */
export function takeSnapshot(sources: ReadonlyMap<string, string | Uint8Array>): Snapshot {
  const folder = temporaryPath(tmpdir());
  const remove = (): void => {
    process.off("exit", remove);
    rmSync(folder, { recursive: true, force: true });
  };
  const files = new Map<string, string>();
  if (sources.size === 0) return { files, remove };
  removeLeftovers(tmpdir());
  process.once("exit", remove);
  for (const [name, source] of sources) {
    const path = join(folder, `${files.size}-${basename(name)}`);
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      if (typeof source === "string") {
        noteInput(source);
        copyFileSync(source, path, constants.COPYFILE_FICLONE);
      } else {
        writeFileSync(path, source);
      }
    } catch (error) {
      remove();
      const unreadable = typeof source === "string" && (error as NodeJS.ErrnoException).code === "EACCES";
      throw unreadable
        ? fileError(error, "read", source)
        : fileError(error, "write", `a copy of ${name} in ${tmpdir()}`);
    }
    files.set(name, path);
  }
  return { files, remove };
}
