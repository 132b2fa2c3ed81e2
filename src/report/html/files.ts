import { join } from "node:path";
import { formatCsv } from "../../formats/csv.js";
import { writeOutput } from "../../formats/output.js";
import { columnsOf } from "../rows.js";
import { pageHtml, type Report } from "./page.js";

/** Writes report.html, and a CSV file for each table. An empty one replaces that of an earlier run. */
export function writeReport(folder: string, report: Report): void {
  for (const [name, rows] of Object.entries(report.tables)) {
    const path = join(folder, `${name}.csv`);
    const columns = columnsOf(rows);
    const cells = rows.map((row) => columns.map((column) => row[column]));
    writeOutput(path, rows.length > 0 ? formatCsv(columns, cells) : "");
  }
  writeOutput(join(folder, "report.html"), pageHtml(report));
}

/** Writes result.json, and then the report that `describe` makes of it. */
export function writeResult<T>(folder: string, result: T, describe: (result: T) => Report): void {
  writeOutput(join(folder, "result.json"), `${JSON.stringify(result, null, 2)}\n`);
  writeReport(folder, describe(result));
}
