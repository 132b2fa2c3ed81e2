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

export type Delimiter = "," | ";" | "\t";

/** The tab, semicolon or comma that splits a heading line into the most cells, if it has any. */
export function delimiterOf(line: string): Delimiter | undefined {
  const delimiters: Delimiter[] = ["\t", ";", ","];
  const unquoted = line.replace(/"[^"]*"/g, "");
  const counts = delimiters.map((delimiter) => unquoted.split(delimiter).length);
  const most = Math.max(...counts);
  return most > 1 ? delimiters[counts.indexOf(most)] : undefined;
}

/** The cells of one line, trimmed and unquoted. Empty cells keep their place. */
export function splitCells(line: string, delimiter: Delimiter): string[] {
  if (!line.includes('"')) return line.split(delimiter).map((cell) => cell.trim());
  const cell = new RegExp(`(?: *"([^"]*(?:""[^"]*)*)" *|([^${delimiter}]*))${delimiter}`, "gy");
  return [...(line + delimiter).matchAll(cell)].map(([, quoted, bare]) =>
    (quoted?.replaceAll('""', '"') ?? bare).trim(),
  );
}
