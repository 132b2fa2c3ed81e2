import { textTable } from "../../formats/table.js";
import type { Findings, Row } from "../../studies/study.js";
import { cellText, columnsOf } from "../rows.js";

function rowsText(rows: readonly Row[]): string {
  const columns = columnsOf(rows);
  return textTable(
    columns,
    rows.map((row) => columns.map((column) => cellText(row[column]))),
  );
}

export function findingsText({ rows, tables = {}, notes = [] }: Findings): string {
  const others = Object.entries(tables).map(([name, table]) => `${name}:\n${rowsText(table)}`);
  return [rowsText(rows), ...others, notes.join("\n")].join("\n\n").trimEnd();
}
