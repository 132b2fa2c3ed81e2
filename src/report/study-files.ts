import { join } from "node:path";
import { formatCsv } from "../formats/csv.js";
import { writeOutput } from "../formats/output.js";
import type { StudyResult } from "../studies/study.js";
import { columnsOf } from "./study-text.js";

/** Writes result.json, rows.csv, and a CSV file for each further table. */
export function writeStudyFiles(folder: string, result: StudyResult): void {
  writeOutput(join(folder, "result.json"), `${JSON.stringify(result, null, 2)}\n`);
  for (const [name, rows] of Object.entries({ rows: result.rows, ...result.tables })) {
    const columns = columnsOf(rows);
    const cells = rows.map((row) => columns.map((column) => row[column]));
    writeOutput(join(folder, `${name}.csv`), formatCsv(columns, cells));
  }
}
