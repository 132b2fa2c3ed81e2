import { statSync } from "node:fs";
import { resolve } from "node:path";

function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() === true;
  } catch {
    // Text that is too long or too odd to be a path names no file.
    return false;
  }
}

/** The values in a checked scenario that name a file from `folder`, each with its location. */
export function namedFiles(scenario: unknown, folder: string): Map<string, string> {
  const names = [...new Set(stringsIn(scenario))].sort();
  return new Map(names.map((name) => [name, resolve(folder, name)] as const).filter(([, path]) => isFile(path)));
}
