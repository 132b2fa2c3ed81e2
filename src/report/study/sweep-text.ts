import { textTable } from "../../formats/table.js";
import { formatBitRate, formatPercent, formatTime } from "../../formats/units.js";
import type { Findings, Row, StudyResult } from "../../studies/study.js";
import { cellText, columnsOf, rangeText } from "../rows.js";

type Shown = [heading: string, column: string, format: (value: number) => string];

const MEASURES: Shown[] = [
  ["Throughput", "throughputBps", formatBitRate],
  ["Loss", "loss", formatPercent],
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

export const basisOf = (seeds: Row[string]): string =>
  seeds === 1
    ? "One seed gives no confidence interval."
    : `Means of ${seeds} seeds, ± their 95% confidence interval where the seeds differ.`;

/** The range of each main measure over the points, and the seeds behind each point. */
export function sweepFacts({ rows, seed }: StudyResult): Record<string, string> {
  const ranges = MEASURES.flatMap(([heading, column, format]) => {
    const text = rangeText(
      rows.map((row) => row[column]),
      format,
    );
    return text === "" ? [] : [[heading, text]];
  });
  const seeds = Number(rows[0].seeds);
  return {
    ...Object.fromEntries(ranges),
    Seeds: seeds === 1 ? `1 (seed ${seed})` : `${seeds} (${seed} to ${seed + seeds - 1})`,
  };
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
  return [table, "", basisOf(rows[0].seeds), ...notes].join("\n");
}
