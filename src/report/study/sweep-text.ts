import { textTable } from "../../formats/table.js";
import { formatBitRate, formatTime } from "../../formats/units.js";
import type { Findings, Row } from "../../studies/study.js";
import { cellText, columnsOf } from "../rows.js";

type Shown = [heading: string, column: string, format: (value: number) => string];

const MEASURES: Shown[] = [
  ["Throughput", "throughputBps", formatBitRate],
  ["Loss", "loss", (share) => `${cellText(100 * share)}%`],
  ["Mean latency", "meanLatencyNs", formatTime],
  ["p99 latency", "p99LatencyNs", formatTime],
  ["Mean completion", "meanCompletionNs", formatTime],
  ["p99 slowdown", "p99Slowdown", cellText],
  ["Unfinished", "unfinishedFlows", cellText],
  ["Throughput", "throughput", cellText],
  ["Mean wait, slots", "meanWaitSlots", cellText],
];

function estimateText(row: Row, [, column, format]: Shown): string {
  const [mean, interval] = [row[column], row[`${column}Ci95`]];
  if (typeof mean !== "number") return "-";
  return typeof interval === "number" && interval > 0 ? `${format(mean)} ± ${format(interval)}` : format(mean);
}

/** The main measures of each point. The JSON and the CSV files have them all. */
export function describeSweep({ rows, notes = [] }: Findings): string {
  const columns = columnsOf(rows);
  const settings = columns.slice(0, columns.indexOf("seeds"));
  const measures = MEASURES.filter(([, column]) => columns.includes(column));
  const saturated = rows.some((row) => row.saturated);
  const table = textTable(
    [...settings, ...measures.map(([heading]) => heading), ...(saturated ? ["Saturated"] : [])],
    rows.map((row) => [
      ...settings.map((key) => String(row[key])),
      ...measures.map((shown) => estimateText(row, shown)),
      ...(saturated ? [row.saturated ? "yes" : "no"] : []),
    ]),
  );
  const { seeds } = rows[0];
  const basis =
    seeds === 1
      ? "One seed gives no confidence interval."
      : `Means of ${seeds} seeds, ± their 95% confidence interval where the seeds differ.`;
  return [table, "", basis, ...notes].join("\n");
}
