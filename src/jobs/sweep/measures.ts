// What a sweep keeps of each run, and the rows and curves that it makes of that.
import { totalDrops } from "../../engine/flows.js";
import type { FlowResult } from "../../network/result.js";
import type { Result } from "../../scenario/result.js";
import { estimate, groupsOf } from "../../studies/statistics.js";
import type { Chart, Findings, Finished, Row } from "../../studies/study.js";
import { sum } from "../../sum.js";
import { type Axis, cellOf, describePoint, type Point } from "./grid.js";

/** Null where there is nothing to measure, such as the latency of a flow that delivered nothing. */
type Measures = Record<string, number | null>;

export interface SweepJob {
  point: Point;
  seed: number;
}

export interface SweepOutcome {
  total: Measures;
  flows: { flow: string; measures: Measures }[];
  warnings: string[];
}

function measuresOf(flows: FlowResult[], durationNs: number): Measures {
  const total = (value: (flow: FlowResult) => number): number => sum(flows.map(value));
  const worst = (value: (flow: FlowResult) => number): number =>
    flows.reduce((most, flow) => Math.max(most, value(flow)), 0);
  const [offered, delivered] = [total((flow) => flow.offered), total((flow) => flow.delivered)];
  return {
    offered,
    delivered,
    loss: offered > 0 ? total((flow) => totalDrops(flow.dropped)) / offered : null,
    throughputBps: durationNs > 0 ? (8e9 * total((flow) => flow.deliveredBytes)) / durationNs : null,
    meanLatencyNs: delivered > 0 ? total((flow) => flow.latencyNs.mean * (flow.delivered / delivered)) : null,
    p99LatencyNs: delivered > 0 ? worst((flow) => flow.latencyNs.p99) : null,
    longestGapNs: delivered > 1 ? worst((flow) => flow.longestGapNs) : null,
  };
}

export function outcomeOfRun({ flows, stars, durationNs }: Result, warnings: string[]): SweepOutcome {
  const ofStars = Object.entries(stars).flatMap(([name, { throughput, slotFill }]) => [
    [`stars.${name}.throughput`, throughput],
    [`stars.${name}.slotFill`, slotFill],
  ]);
  return {
    total: { ...measuresOf(Object.values(flows), durationNs), ...Object.fromEntries(ofStars) },
    flows: Object.entries(flows).map(([flow, counts]) => ({ flow, measures: measuresOf([counts], durationNs) })),
    warnings,
  };
}

/** Each measure's mean over the seeds, and beside it the half-width of its 95% confidence interval. */
function estimatesOf(runs: Measures[]): Row {
  const columns = [...new Set(runs.flatMap(Object.keys))].flatMap((name) => {
    const samples = runs.flatMap((run) => run[name] ?? []);
    const { mean, ci95 } = samples.length > 0 ? estimate(samples) : { mean: null, ci95: null };
    return [
      [name, mean],
      [`${name}Ci95`, ci95],
    ];
  });
  return Object.fromEntries(columns);
}

/** Curves run along the last axis of numbers or quantities, or else the last of all. */
function chartsOf(axes: readonly Axis[]): Chart[] {
  const varied = axes.some(({ values }) => values.length > 1) ? axes.filter(({ values }) => values.length > 1) : axes;
  const along = varied.findLast(({ values }) => values.every((value) => /^\d/.test(`${value}`))) ?? varied.at(-1);
  if (along === undefined) return [];
  const series = varied.filter((axis) => axis !== along).map(({ key }) => key);
  const titles = { meanLatencyNs: "Mean delay", p99LatencyNs: "p99 delay", throughputBps: "Throughput", loss: "Loss" };
  return Object.entries(titles).map(([y, title]) => {
    return { title: `${title} against ${along.key}`, x: along.key, y, error: `${y}Ci95`, series };
  });
}

/** Each warning once. One that only some points gave names the first of them. */
function warningsOf(points: Finished<SweepJob, SweepOutcome>[][]): string[] {
  const given = points.flatMap((runs) =>
    [...new Set(runs.flatMap(({ outcome }) => outcome.warnings))].map((text) => ({ text, point: runs[0].job.point })),
  );
  return groupsOf(given, ({ text }) => text).map(([{ text, point }, ...others]) => {
    if (others.length + 1 === points.length) return `warning: ${text}`;
    const more = others.length > 0 ? `, and ${others.length} more` : "";
    return `warning: ${text} (with ${describePoint(point)}${more})`;
  });
}

export function sweepFindings(finished: Finished<SweepJob, SweepOutcome>[], axes: readonly Axis[]): Findings {
  const settingsOf = ({ point }: SweepJob): Row => Object.fromEntries(axes.map(({ key }) => [key, cellOf(point[key])]));
  const points = groupsOf(finished, ({ job }) => job.point);
  const flows = points.flatMap((runs) => {
    const samples = runs.flatMap(({ outcome }) => outcome.flows);
    return groupsOf(samples, ({ flow }) => flow).map((group) => ({
      ...settingsOf(runs[0].job),
      flow: group[0].flow,
      ...estimatesOf(group.map(({ measures }) => measures)),
    }));
  });
  return {
    rows: points.map((runs) => ({
      ...settingsOf(runs[0].job),
      seeds: runs.length,
      ...estimatesOf(runs.map(({ outcome }) => outcome.total)),
    })),
    tables: {
      flows,
      runs: finished.map(({ job, outcome }) => ({ ...settingsOf(job), seed: job.seed, ...outcome.total })),
    },
    notes: warningsOf(points),
    charts: chartsOf(axes),
  };
}
