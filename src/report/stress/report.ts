// The reports of `fib stress` and `acl stress`.
import type { AclStressResult } from "../../measure/acl/stress.js";
import type { FibStressResult } from "../../measure/fib/options.js";
import type { ChurnResult } from "../../measure/stress/churn.js";
import type { PatternResult } from "../../measure/stress/patterns.js";
import type { Row } from "../../studies/study.js";
import { type Bar, barFigures } from "../html/bars.js";
import type { Figure, Report } from "../html/page.js";
import { rangeText } from "../rows.js";
import { describeAclStress } from "./acl-text.js";
import { describeFibStress } from "./fib-text.js";
import { millions } from "./text.js";

export const SPEED = { label: "Speed (million lookups a second)" };

const NO_SPREAD = { min: null, max: null, samples: null };

/** One table under test: an address family, or a rule set. */
interface Subject {
  name: string;
  patterns: PatternResult[];
  churn?: ChurnResult;
  /** Its size, and the cost of building it. */
  size: Row;
}

/** A bar, if its value was measured. */
export function barOf(name: string, value: number | null | undefined, unit = 1): Bar[] {
  return typeof value === "number" ? [{ name, value: value / unit }] : [];
}

function figuresOf({ name, patterns, churn }: Subject): Figure[] {
  const speeds = patterns.flatMap(({ pattern, lookupsPerSecond }) => barOf(pattern, lookupsPerSecond, 1e6));
  const atRest = barFigures({ title: `${name}: lookups by key pattern`, axis: SPEED, bars: speeds });
  if (churn === undefined) return atRest;
  const raced = [
    ...barOf("at rest", churn.quietLookupsPerSecond, 1e6),
    ...barOf(`${Math.round(churn.pace).toLocaleString("en-US")} updates/s`, churn.lookupsPerSecond, 1e6),
  ];
  const delays = (["p50", "p99", "max"] as const).flatMap((statistic) =>
    barOf(statistic, churn.visibleNs?.[statistic]),
  );
  return [
    ...atRest,
    ...barFigures({ title: `${name}: lookups under churn`, axis: SPEED, bars: raced }),
    ...barFigures({
      title: `${name}: until an update is visible`,
      axis: { label: "Delay", unit: "time" },
      bars: delays,
    }),
  ];
}

function churnRows({ name: table, churn }: Subject): Row[] {
  if (churn === undefined) return [];
  const { visibleNs, spreads: _, ...rates } = churn;
  return [{ table, ...rates, p50VisibleNs: visibleNs?.p50 ?? null, p99VisibleNs: visibleNs?.p99 ?? null }];
}

/** The range of the speeds that were measured, over the key patterns. */
export function speedFact(name: string, speeds: (number | null | undefined)[]): [string, string][] {
  const text = rangeText(speeds, millions);
  return text === "" ? [] : [[name, `${text} M lookups/s`]];
}

function stressReport(subjects: Subject[], { ok, workers }: { ok: boolean; workers: number }): Omit<Report, "title"> {
  return {
    facts: {
      Answers: ok ? "all agree with the reference" : "MISMATCH, listed below",
      ...Object.fromEntries(
        subjects.flatMap(({ name, patterns }) =>
          speedFact(
            name,
            patterns.map((each) => each.lookupsPerSecond),
          ),
        ),
      ),
      Workers: workers,
    },
    figures: subjects.flatMap(figuresOf),
    tables: {
      tables: subjects.map(({ name, size }) => ({ table: name, ...size })),
      patterns: subjects.flatMap(({ name, patterns }) =>
        patterns.map(({ spread, ...pattern }) => ({ table: name, ...pattern, ...(spread ?? NO_SPREAD) })),
      ),
      churn: subjects.flatMap(churnRows),
    },
  };
}

export function fibStressReport(result: FibStressResult): Report {
  const subjects = result.families.map(({ family, patterns, churn, mismatches, ...size }) => {
    return {
      name: family === "ipv4" ? "IPv4" : "IPv6",
      patterns,
      churn,
      size: { ...size, mismatches: mismatches.length },
    };
  });
  return {
    title: `FIB stress: ${result.table}`,
    ...stressReport(subjects, result),
    details: describeFibStress(result),
  };
}

export function aclStressReport(result: AclStressResult): Report {
  const { source, patterns, churn, rules, buildSeconds, bytes, bytesPerRule, check } = result;
  const size = { rules, buildSeconds, bytes, bytesPerRule, checked: check.lookups, mismatches: check.mismatches };
  const report = stressReport([{ name: "Rules", patterns, churn, size }], result);
  return { title: `Classifier stress: ${source}`, ...report, details: describeAclStress(result) };
}
