// What the text, the pages and the CSV files of a table of rows have in common.
import type { Row } from "../studies/study.js";

/** The columns of a table, in order of first appearance. */
export const columnsOf = (rows: readonly Row[]): string[] => [...new Set(rows.flatMap(Object.keys))];

/** Small probabilities keep three digits, where a fixed number of decimals would show 0. */
export function cellText(cell: Row[string] | undefined): string {
  if (typeof cell !== "number") return String(cell ?? "-");
  if (cell !== 0 && Math.abs(cell) < 1e-3) return cell.toExponential(2);
  const precise = Number.isInteger(cell) || Math.abs(cell) >= 1000;
  return cell.toLocaleString("en-US", precise ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });
}

/** Such as "3 to 5", or "3" if the ends read the same. Empty if there is no number. */
export function rangeText(cells: (Row[string] | undefined)[], format: (value: number) => string): string {
  const values = cells.filter((cell) => typeof cell === "number").sort((a, b) => a - b);
  return [...new Set([...values.slice(0, 1), ...values.slice(-1)].map(format))].join(" to ");
}
