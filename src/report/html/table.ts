// Rows as tables that fit the page.
import { titleOf } from "../../formats/row-table.js";
import { range } from "../../range.js";
import type { Row } from "../../studies/study.js";
import { cellText, columnsOf } from "../rows.js";
import { headingOf, quantityText } from "./columns.js";
import { element, escaped } from "./text.js";

const MAX_SHOWN_ROWS = 200;
/** A longer table starts folded. */
const MAX_OPEN_ROWS = 16;
/** A wider table goes on in another below it. */
const MAX_COLUMNS = 14;
const MAX_COLUMNS_WITH_INTERVALS = 11;

/** The column with the confidence interval of each that has one. `ci95` is that of the column before it. */
function intervalsOf(keys: string[]): Map<string, string> {
  const owner = (key: string, index: number): string => (key === "ci95" ? keys[index - 1] : key.replace(/Ci95$/, ""));
  return new Map(keys.map((key, index) => [owner(key, index), key] as const).filter(([own, key]) => own !== key));
}

/** Each part begins with the columns that tell the rows apart. */
function partsOf(keys: string[], most: number): string[][] {
  if (keys.length <= most) return [keys];
  const naming = 1 + Math.max(0, ...["seed", "seeds", "flow"].map((key) => keys.indexOf(key)));
  const rest = keys.slice(naming);
  const parts = Math.ceil(rest.length / Math.max(1, most - naming));
  const each = Math.ceil(rest.length / parts);
  return range(parts).map((part) => [...keys.slice(0, naming), ...rest.slice(part * each, (part + 1) * each)]);
}

export function tableHtml(name: string, rows: Row[]): string {
  const shown = rows.slice(0, MAX_SHOWN_ROWS);
  const filled = columnsOf(shown).filter((key) => shown.some((row) => row[key] != null));
  const intervals = intervalsOf(filled);
  const keys = filled.filter((key) => key !== "unit" && ![...intervals.values()].includes(key));
  const cell = (row: Row, key: string): string => {
    const text = (value: Row[string]): string => quantityText(key, value, row);
    if (typeof row[key] !== "number") return element("td", text(row[key]));
    const interval = row[intervals.get(key) ?? ""];
    const parts = [text(row[key]), ...(interval ? [`± ${text(interval)}`] : [])];
    return `<td>${parts.map((part) => element("span", part)).join(" ")}</td>`;
  };
  const tables = partsOf(keys, intervals.size > 0 ? MAX_COLUMNS_WITH_INTERVALS : MAX_COLUMNS).map((part) => {
    const head = part.map((key) => element("th", headingOf(key)).replaceAll(".", ".<wbr>"));
    const lines = [head, ...shown.map((row) => part.map((key) => cell(row, key)))];
    return `<table>${lines.map((cells) => `<tr>${cells.join("")}</tr>`).join("\n")}</table>`;
  });
  const extent = shown.length < rows.length ? `the first ${shown.length} of ${cellText(rows.length)} rows of ` : "";
  const source = `${extent}${name}.csv${intervals.size > 0 ? "; ± is a 95% confidence interval" : ""}`;
  return `<details${rows.length <= MAX_OPEN_ROWS ? " open" : ""}>
<summary>${escaped(titleOf(name.replaceAll("-", " ")))} ${element("small", source)}</summary>
${tables.join("\n")}</details>`;
}
