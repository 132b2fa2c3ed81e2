import { harmlessName } from "./terminal.js";

const MOST_ROWS = 20;

export type Cell = string | number;

/** Lines up rows under their headings: the first column to the left, the others to the right. */
export function textTable(headings: readonly string[], rows: readonly (readonly Cell[])[]): string {
  const lines = [headings, ...rows].map((row) =>
    row.map((cell) =>
      typeof cell === "number" ? cell.toLocaleString("en-US", { maximumFractionDigits: 4 }) : harmlessName(cell),
    ),
  );
  const widths = headings.map((_, column) => lines.reduce((most, line) => Math.max(most, line[column].length), 0));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]);
  return lines.map((line) => line.map(pad).join("  ").trimEnd()).join("\n");
}

/** A table of things by name; empty if there are none. */
export function namedTable<T>(things: Record<string, T>, headings: string[], row: (thing: T) => Cell[]): string {
  const entries = Object.entries(things);
  if (entries.length === 0) return "";
  const table = textTable(
    headings,
    entries.slice(0, MOST_ROWS).map(([name, thing]) => [name, ...row(thing)]),
  );
  return entries.length > MOST_ROWS
    ? `${table}\n... and ${(entries.length - MOST_ROWS).toLocaleString("en-US")} more; --json has them all`
    : table;
}
