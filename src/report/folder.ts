// The folder that `--out` names.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Warn } from "../errors.js";
import { formatCsv } from "../formats/csv.js";
import { warningsSoFar } from "../formats/ledger.js";
import { makeFolder, OutputFile, reserveOutput } from "../formats/output.js";
import { provenanceOf } from "../provenance.js";
import { earlierCaptures, listCaptures } from "./captures.js";
import { pageHtml, type Report } from "./html/page.js";
import { columnsOf } from "./rows.js";

const [RESULT, PAGE] = ["result.json", "report.html"];

/** Call before the work. Fails if the folder cannot be written, or if one of its files would replace an input. */
export function prepareFolder(folder: string, tables: readonly string[]): void {
  makeFolder(folder);
  for (const name of [RESULT, PAGE, ...tables.map((table) => `${table}.csv`)]) reserveOutput(join(folder, name));
}

/** An empty table gives an empty file, which replaces that of an earlier run. */
function* filesOf(result: object, report?: Report): Generator<[name: string, content: string]> {
  for (const [name, rows] of Object.entries(report?.tables ?? {})) {
    const columns = columnsOf(rows);
    const cells = rows.map((row) => columns.map((column) => row[column]));
    yield [`${name}.csv`, rows.length > 0 ? formatCsv(columns, cells) : ""];
  }
  if (report !== undefined) {
    const caveats = [...(report.caveats ?? []), ...warningsSoFar().map((warning) => `Warning: ${warning}`)];
    yield [PAGE, pageHtml({ ...report, caveats }, provenanceOf(result))];
  }
  yield [RESULT, `${JSON.stringify(result, null, 2)}\n`];
}

export const holdsReport = (folder: string): boolean => existsSync(join(folder, PAGE));

interface Contents {
  result: object;
  report?: Report;
  /** Written to their end, and not yet committed. */
  captures?: OutputFile[];
}

/** Replaces the folder's results only once all the new files are whole. */
export function saveFolder(folder: string, { result, report, captures = [] }: Contents, warn: Warn): void {
  const files = [...captures];
  try {
    const removeEarlier = earlierCaptures(join(folder, RESULT), captures, warn);
    listCaptures(result, captures);
    for (const [name, content] of filesOf(result, report)) {
      const file = new OutputFile(join(folder, name));
      files.push(file);
      file.write(content);
    }
    for (const file of files) file.commit();
    removeEarlier();
  } finally {
    for (const file of files) file.abort();
  }
}

/**
 * What `out` does. Call it before the work, so that a bad path fails early. Without a folder, `draw` is not called, so it
 * may load the plotting library. A table that `tables` does not name is guarded too, but only when it is saved.
 */
export function folderSaver<T extends object>(
  folder: string | undefined,
  draw: (result: T) => Promise<Report>,
  tables: readonly string[],
  warn: Warn,
): (result: T) => Promise<void> {
  if (folder === undefined) return async () => {};
  prepareFolder(folder, tables);
  return async (result) => saveFolder(folder, { result, report: await draw(result) }, warn);
}
