// What a sweep keeps of each run, and the rows and curves that it makes of that.
import { totalDrops } from "../../engine/flows.js";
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
  /** Runs in older checkpoints lack it. */
  saturated?: boolean;
}

type FlowResult = Result["flows"][string];

/** Nothing without finite flows. A percentile is that of the worst entry of `traffic`. */
function completionMeasures(flows: FlowResult[]): Measures {
  const all = flows.flatMap(({ completion }) => completion ?? []);
  if (all.length === 0) return {};
  const completed = sum(all.map((each) => each.completed));
  const mean = (field: "meanNs" | "meanSlowdown"): number | null =>
    completed > 0 ? sum(all.map((each) => each[field] * each.completed)) / completed : null;
  const worst = (field: "p99Ns" | "p99Slowdown"): number | null =>
    completed > 0 ? Math.max(...all.map((each) => each[field])) : null;
  return {
    completedFlows: completed,
    unfinishedFlows: sum(all.map((each) => each.flows)) - completed,
    meanCompletionNs: mean("meanNs"),
    p99CompletionNs: worst("p99Ns"),
    meanSlowdown: mean("meanSlowdown"),
    p99Slowdown: worst("p99Slowdown"),
  };
}

function measuresOf(flows: FlowResult[], durationNs: number): Measures {
  const connections = flows.flatMap(({ transport }) => transport ?? []);
  const timed = (flow: FlowResult): number => flow.afterWarmup?.delivered ?? flow.delivered;
  const total = (value: (flow: FlowResult) => number): number => sum(flows.map(value));
  const worst = (value: (flow: FlowResult) => number): number =>
    flows.reduce((most, flow) => Math.max(most, value(flow)), 0);
  const [offered, delivered] = [total((flow) => flow.offered), total((flow) => flow.delivered)];
  const measured = total(timed);
  return {
    offered,
    delivered,
    loss: offered > 0 ? total((flow) => totalDrops(flow.dropped)) / offered : null,
    throughputBps:
      durationNs > 0
        ? flows[0]?.afterWarmup
          ? total((flow) => flow.afterWarmup?.throughputBps ?? 0)
          : (8e9 * total((flow) => flow.deliveredBytes)) / durationNs
        : null,
    meanLatencyNs: measured > 0 ? total((flow) => flow.latencyNs.mean * (timed(flow) / measured)) : null,
    p99LatencyNs: measured > 0 ? worst((flow) => flow.latencyNs.p99) : null,
    longestGapNs: delivered > 1 ? worst((flow) => flow.longestGapNs) : null,
    ...(connections.length > 0 && { goodputBps: sum(connections.map((each) => each.goodputBps)) }),
    ...completionMeasures(flows),
  };
}

export function outcomeOfRun({ flows, stars, durationNs, saturated }: Result, warnings: string[]): SweepOutcome {
  const ofStars = Object.entries(stars).flatMap(([name, { throughput, slotFill }]) => [
    [`stars.${name}.throughput`, throughput],
    [`stars.${name}.slotFill`, slotFill],
  ]);
  return {
    total: { ...measuresOf(Object.values(flows), durationNs), ...Object.fromEntries(ofStars) },
    flows: Object.entries(flows).map(([flow, counts]) => ({ flow, measures: measuresOf([counts], durationNs) })),
    warnings,
    saturated,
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
function chartsOf(axes: readonly Axis[], rows: Row[]): Chart[] {
  const varied = axes.some(({ values }) => values.length > 1) ? axes.filter(({ values }) => values.length > 1) : axes;
  const along = varied.findLast(({ values }) => values.every((value) => /^\d/.test(`${value}`))) ?? varied.at(-1);
  if (along === undefined) return [];
  const series = varied.filter((axis) => axis !== along).map(({ key }) => key);
  const titles = {
    meanLatencyNs: "Mean delay",
    p99LatencyNs: "p99 delay",
    throughputBps: "Throughput",
    loss: "Loss",
    meanCompletionNs: "Mean completion time",
    p99Slowdown: "p99 slowdown",
    throughput: "Throughput",
    meanWaitSlots: "Mean wait",
  };
  return Object.entries(titles)
    .filter(([y]) => rows.some((row) => y in row))
    .map(([y, title]) => {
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
  const saturatedOf = (runs: typeof finished): Row => {
    const known = runs.flatMap(({ outcome }) => outcome.saturated ?? []);
    return { saturated: known.length > 0 ? known.includes(true) : null };
  };
  const rows = points.map((runs) => ({
    ...settingsOf(runs[0].job),
    seeds: runs.length,
    ...estimatesOf(runs.map(({ outcome }) => outcome.total)),
    ...saturatedOf(runs),
  }));
  return {
    rows,
    tables: {
      flows,
      runs: finished.map(({ job, outcome }) => ({
        ...settingsOf(job),
        seed: job.seed,
        ...outcome.total,
        saturated: outcome.saturated ?? null,
      })),
    },
    notes: warningsOf(points),
    charts: chartsOf(axes, rows),
  };
}
