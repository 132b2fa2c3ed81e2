// The report of a study or a sweep.
import { groupsOf } from "../../studies/statistics.js";
import type { Chart, Row, StudyResult } from "../../studies/study.js";
import { headingOf, quantityText } from "../html/columns.js";
import { type Curve, curveFigures } from "../html/curves.js";
import type { Figure, Report } from "../html/page.js";
import { type Axis, MAX_SERIES } from "../html/plot.js";
import { rangeText } from "../rows.js";
import { basisOf, sweepFacts } from "./sweep-text.js";

/** The most figures that one chart is split into. */
const MAX_PANELS = 12;

/** By column. Any other column is its own label. */
const AXES = new Map<string, Axis>(
  Object.entries({
    erlangs: { label: "Offered load (Erlangs)" },
    blocking: { label: "Blocking (share of requests)" },
    linkSlots: { label: "Link capacity (slots)" },
    messages: { label: "Messages (count)" },
    holdingTime: { label: "Mean holding time (time units)" },
    flows: { label: "Flows (count)" },
    egresses: { label: "Egress routers (count)" },
    alpha: { label: "Alpha (weight)" },
    bandwidth: { label: "Bandwidth used (demand units × hops)" },
    maxIntraUtilization: { label: "Utilization (share of capacity)" },
    maxInterUtilization: { label: "Utilization (share of capacity)" },
    mrai: { label: "MRAI (s)" },
    seconds: { label: "Convergence time (s)" },
    throughputBps: { label: "Delivered rate", unit: "rate" },
    loss: { label: "Dropped (share of offered packets)" },
    meanLatencyNs: { label: "Mean latency", unit: "time" },
    meanCompletionNs: { label: "Mean completion time", unit: "time" },
    p99LatencyNs: { label: "p99 latency of the slowest flow", unit: "time" },
  } satisfies Record<string, Axis>),
);

const axisOf = (column: string): Axis =>
  AXES.get(column) ?? { label: column.endsWith(".load") ? `${column} (share of capacity)` : headingOf(column) };

/** Such as "osn-ix, alpha 0.5". Words speak for themselves, and numbers get their column's name. */
function nameOf(row: Row, columns: string[]): string {
  const present = columns.filter((column) => row[column] != null);
  return present.map((column) => (/^\d/.test(`${row[column]}`) ? `${column} ${row[column]}` : row[column])).join(", ");
}

function curvesOf(rows: Row[], { x, y, error, series }: Chart): Curve[] {
  const numeric = rows.every((row) => typeof row[x] === "number");
  const ordered = numeric ? rows.toSorted((a, b) => Number(a[x]) - Number(b[x])) : rows;
  return groupsOf(ordered, (row) => series.map((column) => row[column])).map((group) => ({
    name: nameOf(group[0], series),
    points: group.map((row) => ({
      x: numeric ? Number(row[x]) : String(row[x]),
      y: Number(row[y]),
      error: error === undefined || row[error] == null ? undefined : Number(row[error]),
    })),
  }));
}

/** A chart with more curves than colors is split by its last series column, or else into batches. */
function panelsOf(rows: Row[], chart: Chart): { title: string; curves: Curve[] }[] {
  const { title, series } = chart;
  const curves = curvesOf(rows, chart);
  if (curves.length <= MAX_SERIES || series.length < 2) {
    const batches = groupsOf(curves, (curve) => Math.floor(curves.indexOf(curve) / MAX_SERIES));
    return batches.map((batch) => ({ title, curves: batch }));
  }
  const last = series.slice(-1);
  return groupsOf(rows, (row) => row[last[0]]).flatMap((group) =>
    panelsOf(group, { ...chart, title: `${title}, ${nameOf(group[0], last)}`, series: series.slice(0, -1) }),
  );
}

function rowsOf({ x, y, where = {}, table = "rows" }: Chart, tables: Record<string, Row[]>): Row[] {
  const wanted = (row: Row): boolean => Object.entries(where).every(([column, value]) => row[column] === value);
  return (tables[table] ?? []).filter((row) => wanted(row) && row[x] != null && row[y] != null);
}

/** The range of a chart's values, for each of the schemes that it compares. */
function rangesOf({ title, y, series }: Chart, rows: Row[]): [string, string][] {
  return groupsOf(rows, (row) => row[series[0]]).map((group) => [
    `${title}: ${nameOf(group[0], series.slice(0, 1))}`,
    rangeText(
      group.map((row) => row[y]),
      (value) => quantityText(y, value),
    ),
  ]);
}

function chartFigures(chart: Chart, rows: Row[]): Figure[] {
  const { x, y, error, logY } = chart;
  const panels = panelsOf(rows, chart);
  const remarks = [
    error !== undefined && rows.some((row) => row[error] != null) && "Bands are 95% confidence intervals.",
    logY && rows.some((row) => row[y] === 0) && rows.some((row) => row[y] !== 0) && "Zeros are left out.",
    panels.length > MAX_PANELS && `The first ${MAX_PANELS} of ${panels.length} panels are drawn.`,
  ];
  const common = { x: axisOf(x), y: { ...axisOf(y), log: logY }, caption: remarks.filter(Boolean).join(" ") };
  return panels.slice(0, MAX_PANELS).flatMap((panel) => curveFigures({ ...common, ...panel }));
}

/** A study's notes are its verdicts and assumptions. Those of a sweep are doubts. */
export function studyReport(title: string, result: StudyResult): Report {
  const { rows, tables: others, charts = [], notes } = result;
  const tables: Record<string, Row[]> = { rows, ...others };
  const figures = charts.flatMap((chart) => chartFigures(chart, rowsOf(chart, tables)));
  if (result.study !== "sweep") {
    const facts = charts.slice(0, 1).flatMap((chart) => rangesOf(chart, rowsOf(chart, tables)));
    return { title, facts: Object.fromEntries(facts), notes, figures, tables };
  }
  const growing = rows.filter(({ saturated }) => saturated).length;
  const saturation = `At ${growing} of ${rows.length} points a backlog was still growing, so delays depend on the length of the run.`;
  const caveats = [...(growing > 0 ? [saturation] : []), ...(notes ?? [])];
  return { title, facts: sweepFacts(result), caveats, notes: [basisOf(rows[0].seeds)], figures, tables };
}
