// Targets side by side, and their failures, as text.
import { REPEAT } from "../../formats/steps.js";
import { textTable } from "../../formats/table.js";
import { formatSize, formatTime } from "../../formats/units.js";
import type { Timing } from "../../measure/stress/timing.js";
import type { Comparison, Failure, TableFigures, TargetResult } from "../../measure/targets/result.js";
import { describeSpread, millions, NOT_MEASURED, whole } from "./text.js";

const MOST_PRINTED_STEPS = 20;
const VERDICTS = { wrong: "WRONG", crash: "CRASH", hang: "HANG", stray: "WRONG", leak: "LEAK" };

export const FAMILIES = { ipv4: "IPv4", ipv6: "IPv6" };

export function verdictOf({ failure, full, correct }: Pick<TargetResult, "failure" | "full" | "correct">): string {
  if (!failure && !correct) return "NOT JUDGED";
  return failure ? VERDICTS[failure.kind] : full ? "correct, but full" : "correct";
}

function outcomeOf({ kind, repeats, expected, got }: Failure): string {
  if (repeats) return `When these steps were repeated, ${got}.`;
  return kind === "wrong" ? `Expected ${expected}, got ${got}.` : `Got ${got}.`;
}

/** What `--replay` reads. */
export function failureFile(name: string, failure: Failure): string {
  const comments = [`${name} failed in ${failure.during}.`, outcomeOf(failure)].map(
    (line) => `# ${line.replace(/\s+/g, " ")}`,
  );
  return `${[...comments, ...(failure.repeats ? [REPEAT] : []), ...failure.steps].join("\n")}\n`;
}

/** The lines that tell a failure. */
function failureLines(failure: Failure): string[] {
  const { steps, repeatable, minimal, stderr, file } = failure;
  const hidden = steps.length - MOST_PRINTED_STEPS;
  const doubt = repeatable
    ? "A longer --shrink-time may find fewer steps."
    : "They did not fail again on a fresh table.";
  return [
    ...(hidden > 0 ? [`  ... ${whole(hidden)} steps before these`] : []),
    ...steps.slice(-MOST_PRINTED_STEPS).map((step) => `  ${step}`),
    outcomeOf(failure),
    ...(minimal || file === undefined ? [] : [doubt]),
    ...(failure.kind === "hang" ? ["If it is only slow, raise --timeout."] : []),
    ...(stderr ? ["It printed:", ...stderr.split("\n").map((line) => `  ${line}`)] : []),
    ...(file && repeatable ? [`To run the steps again, add --replay ${file}`] : []),
  ];
}

export function describeVerdict(target: TargetResult): string {
  const { name, failure, checked, notes } = target;
  const detail = failure ? ` in ${failure.during}` : `; ${whole(checked)} answers agree with the reference`;
  const lines = [...(failure ? failureLines(failure) : []), ...notes.map((note) => `  note: ${note}`)];
  return [`${name}: ${verdictOf(target)}${detail}`, ...lines].join("\n");
}

function describeFamily({ targets, kind }: Comparison, family: TableFigures["family"]): string[] {
  const holders = targets.flatMap(({ name, tables, failure, correct }) =>
    tables.filter((table) => table.family === family).map((table) => ({ name, failure, correct, ...table })),
  );
  if (holders.length === 0) return [];
  const row = (label: string, cell: (table: (typeof holders)[number]) => string): string[] => [
    label,
    ...holders.map(cell),
  ];
  const timed = (timing: Timing | null | undefined, format: typeof whole): string =>
    timing ? `${format(timing.median)} (${describeSpread(timing, format)})` : NOT_MEASURED;
  const patterns = [...new Set(holders.flatMap((table) => table.patterns.map(({ pattern }) => pattern)))];
  const rows = [
    ...patterns.map((name) =>
      row(`${name}, M lookups/s`, (table) =>
        timed(table.patterns.find(({ pattern }) => pattern === name)?.lookupsPerSecond, millions),
      ),
    ),
    row("build", (table) => timed(table.buildSeconds, (seconds) => formatTime(Number((seconds * 1e9).toPrecision(3))))),
    row("updates/s", (table) => timed(table.updatesPerSecond, whole)),
    row("memory", ({ memory }) => (memory ? `${formatSize(memory.bytes)} (${memory.source})` : NOT_MEASURED)),
    row("answers", ({ failure, correct, refused }) => verdictOf({ failure, correct, full: refused > 0 })),
  ];
  const heading = `${FAMILIES[family]}, ${whole(holders[0].entries)} ${kind === "fib" ? "routes" : "rules"}`;
  return [textTable([heading, ...holders.map(({ name }) => name)], rows)];
}

export function describeComparison(result: Comparison): string {
  const tables = [...describeFamily(result, "ipv4"), ...describeFamily(result, "ipv6")];
  return [result.source, ...tables, ...result.targets.map(describeVerdict)].join("\n\n");
}
