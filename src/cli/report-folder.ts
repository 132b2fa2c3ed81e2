import { makeFolder } from "../formats/output.js";
import type { Report } from "../report/html/page.js";

/**
 * What `--out` does. Call it before the work, so that a bad path fails early, and give the result to what it returns.
 * Without a folder, `load` is not called and no plotting library is loaded.
 */
export function reportFolder<T>(
  folder: string | undefined,
  load: () => Promise<(result: T) => Report>,
): (result: T) => Promise<void> {
  if (folder === undefined) return async () => {};
  makeFolder(folder);
  return async (result) => (await import("../report/html/files.js")).writeResult(folder, result, await load());
}
