// A result lists its captures, so that the next one in its folder can remove them, and nothing else.
import { lstatSync, readdirSync, readFileSync, rmSync, type Stats } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Warn } from "../errors.js";
import { fileError } from "../formats/file-error.js";
import { isInput } from "../formats/ledger.js";
import type { OutputFile } from "../formats/output.js";

const MOST_NAMED = 5;

interface Listed {
  file: string;
  bytes: number;
  modified: string;
}

const entryOf = (file: string, { size, mtime }: Stats): Listed => ({
  file,
  bytes: size,
  modified: mtime.toISOString(),
});

/** Puts them under `host.captures`. */
export function listCaptures(result: { host?: object }, captures: OutputFile[]): void {
  if (captures.length === 0) return;
  Object.assign(result.host ?? {}, { captures: captures.map((file) => entryOf(basename(file.path), file.stats())) });
}

/** By file. Undefined if there is no result that can be read. */
function listedIn(resultPath: string): Map<string, Listed> | undefined {
  try {
    const listed: Listed[] = JSON.parse(readFileSync(resultPath, "utf8")).host?.captures ?? [];
    return new Map(listed.map((entry) => [entry.file, entry]));
  } catch {
    return undefined;
  }
}

/**
 * Call before the result at `resultPath` is replaced, and what it returns after. That removes the result's captures, but
 * for those that have changed since, are inputs, or are among the `fresh` ones.
 */
export function earlierCaptures(resultPath: string, fresh: OutputFile[], warn: Warn): () => void {
  const folder = dirname(resultPath);
  const rewritten = new Set(fresh.map(({ path }) => basename(path)));
  const others = readdirSync(folder).filter(
    (name) => name.endsWith(".pcapng") && !rewritten.has(name) && !isInput(join(folder, name)),
  );
  const listed = others.length > 0 ? listedIn(resultPath) : undefined;
  const isKept = (name: string): boolean => {
    const path = join(folder, name);
    try {
      if (!isDeepStrictEqual(listed?.get(name), entryOf(name, lstatSync(path)))) return true;
      rmSync(path);
      return false;
    } catch (error) {
      throw fileError(error, "write", path);
    }
  };
  return () => {
    const kept = listed === undefined ? [] : others.filter(isKept);
    const names = `${kept.slice(0, MOST_NAMED).join(", ")}${kept.length > MOST_NAMED ? ", ..." : ""}`;
    if (kept.length > 0) warn(`${folder} also holds captures that are not of this result: ${names}`);
  };
}
