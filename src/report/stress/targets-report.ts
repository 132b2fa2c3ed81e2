// The report of targets side by side.
import type { Timing } from "../../measure/stress/timing.js";
import type { Comparison, TargetResult } from "../../measure/targets/result.js";
import { barFigures } from "../html/bars.js";
import type { Report } from "../html/page.js";
import type { Axis } from "../html/plot.js";
import { barOf, SPEED, speedFact } from "./report.js";
import { describeVerdict, FAMILIES, verdictOf } from "./targets-text.js";
import { whole } from "./text.js";

/** How the figures of each unit are drawn. */
const CHARTS = {
  "lookups/s": { axis: SPEED, scale: 1e6 },
  "updates/s": { axis: { label: "Updates a second" }, scale: 1 },
  s: { axis: { label: "Time", unit: "time" }, scale: 1e-9 },
  bytes: { axis: { label: "Memory (MB)" }, scale: 1e6 },
} satisfies Record<string, { axis: Axis; scale: number }>;

type FigureRow = Record<"table" | "figure" | "target", string> & { unit: keyof typeof CHARTS } & Record<
    keyof Timing,
    number | null
  >;

function rowsOf({ name: target, tables }: TargetResult): FigureRow[] {
  return tables.flatMap(({ family, patterns, buildSeconds, updatesPerSecond, memory }) => {
    const row = (figure: string, unit: FigureRow["unit"], timing: Partial<Timing> | null): FigureRow => {
      return {
        table: FAMILIES[family],
        figure,
        target,
        unit,
        median: null,
        min: null,
        max: null,
        samples: null,
        ...timing,
      };
    };
    return [
      ...patterns.map(({ pattern, lookupsPerSecond }) => row(`${pattern} keys`, "lookups/s", lookupsPerSecond)),
      row("build", "s", buildSeconds),
      row("updates", "updates/s", updatesPerSecond),
      row("memory", "bytes", memory && { median: memory.bytes, samples: 1 }),
    ];
  });
}

const speedsOf = ({ name, tables }: TargetResult): [string, string][] =>
  tables.flatMap(({ family, patterns }) =>
    speedFact(
      `${name}, ${FAMILIES[family]}`,
      patterns.map(({ lookupsPerSecond }) => lookupsPerSecond?.median),
    ),
  );

export function comparisonReport({ kind, source, targets, ok }: Comparison): Report {
  // Bars with one name would be stacked.
  const numbered = targets.map((target, index) => ({ ...target, name: `${index + 1}. ${target.name}` }));
  const rows = numbered.flatMap(rowsOf);
  const sizes = targets.flatMap(({ tables }) =>
    tables.map(
      ({ family, entries }) =>
        `The ${FAMILIES[family]} table has ${whole(entries)} ${kind === "fib" ? "routes" : "rules"}.`,
    ),
  );
  const titleOf = ({ table, figure }: FigureRow): string => `${table}: ${figure}`;
  const figures = [...new Map(rows.map((row) => [titleOf(row), CHARTS[row.unit]]))].flatMap(
    ([title, { axis, scale }]) => {
      const bars = rows
        .filter((row) => titleOf(row) === title)
        .flatMap(({ target, median }) => barOf(target, median, scale));
      return barFigures({ title, axis, bars });
    },
  );
  return {
    title: `${kind === "fib" ? "FIB" : "Classifier"} stress: ${source}`,
    notes: [...new Set(sizes)],
    facts: {
      Answers: ok ? "all agree with the reference" : "FAILED",
      ...Object.fromEntries(numbered.flatMap(speedsOf)),
    },
    caveats: numbered.filter(({ correct, notes }) => !correct || notes.length > 0).map(describeVerdict),
    figures,
    tables: {
      targets: numbered.map((each) => ({ target: each.name, verdict: verdictOf(each), checked: each.checked })),
      figures: rows,
    },
  };
}
