// Tables of text whose headings and units come from the keys of their rows.
import { formatBitRate, formatTime } from "./units.js";

/** One line of a table. Keys are in camel case, and one that ends in `Ns` or `Bps` is printed with its unit. */
export type Row = Record<string, string | number>;

const UNITS = { Ns: formatTime, Bps: formatBitRate };
const ACRONYMS = /\b(as|bgp|esp|fib|id|lsa|lsp|med|rsvp|te)(s?)\b/g;

const unitOf = (key: string): [string, (value: number) => string] | undefined =>
  Object.entries(UNITS).find(([suffix]) => key.endsWith(suffix));

/** "teLinks" is "TE links". */
export function titleOf(key: string): string {
  const words = key.slice(0, key.length - (unitOf(key)?.[0].length ?? 0)).replace(/[A-Z]/g, " $&");
  const title = words.toLowerCase().replace(ACRONYMS, (_, acronym, plural) => acronym.toUpperCase() + plural);
  return title[0].toUpperCase() + title.slice(1);
}

/** These tables are mostly words, so every column is set to the left. */
export function rowTable(rows: readonly Row[]): string {
  const keys = [...new Set(rows.flatMap(Object.keys))];
  const cellOf = (key: string, value: string | number = ""): string =>
    (typeof value === "number" ? unitOf(key)?.[1](value) : undefined) ?? (String(value) || "-");
  const lines = [keys.map(titleOf), ...rows.map((row) => keys.map((key) => cellOf(key, row[key])))];
  const widths = keys.map((_, column) => lines.reduce((most, line) => Math.max(most, line[column].length), 0));
  return lines
    .map((line) =>
      line
        .map((cell, column) => cell.padEnd(widths[column]))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}
