export type CsvCell = string | number | boolean | null | undefined;

/** A spreadsheet runs text that starts like this as a formula, unless an apostrophe comes first. */
const FORMULA = /^(\s*[=+\-@]|[\t\r])/;

function formatCell(cell: CsvCell): string {
  if (typeof cell !== "string") return String(cell ?? "");
  const text = FORMULA.test(cell) ? `'${cell}` : cell;
  return /[",;\t\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** CSV with the quoting of RFC 4180, in which text stays text. Pass numbers as numbers. */
export function formatCsv(headings: readonly string[], rows: readonly (readonly CsvCell[])[]): string {
  return [headings, ...rows].map((row) => `${row.map(formatCell).join(",")}\n`).join("");
}
