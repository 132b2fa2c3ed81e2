import { prepareFolder, saveFolder } from "../report/folder.js";
import type { Report } from "../report/html/page.js";
import { warn } from "./output.js";

/**
 * What `--out` does. Call it before the work, so that a bad path fails early, and give what it returns to `printResult`.
 * Without a folder, `load` is not called and no plotting library is loaded. A table that `tables` does not name is
 * guarded too, but only when it is saved.
 */
export function reportFolder<T extends object>(
  folder: string | undefined,
  load: () => Promise<(result: T) => Report>,
  tables: readonly string[] = [],
): (result: T) => Promise<void> {
  if (folder === undefined) return async () => {};
  prepareFolder(folder, tables);
  return async (result) => saveFolder(folder, { result, report: (await load())(result) }, warn);
}
