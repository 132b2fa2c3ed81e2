// How long finite flows take.

import type { FlowList } from "../../formats/fabric/flows.js";
import { textTable } from "../../formats/table.js";
import { formatTime } from "../../formats/units.js";
import type { Network } from "../../network/network.js";
import { isGrowing } from "../../network/saturation.js";
import { perNetwork } from "../../network/state.js";
import { warmupOf } from "../../network/warmup.js";
import { percentile } from "../../percentile.js";
import { sumOf } from "./patterns.js";

/** Times and slowdowns are over the flows that completed, and 0 if none did. */
interface Times extends Record<`${"mean" | "p50" | "p99"}${"Ns" | "Slowdown"}`, number> {
  flows: number;
  completed: number;
}

/** The flows with more than a tenth of `upToBytes`. */
export interface CompletionRow extends Times {
  upToBytes: number;
}

/** Of the flows that have started since the warmup. Without TCP, one that has lost a packet never completes. */
export interface Completion extends Times {
  bySize: CompletionRow[];
}

export interface WorkloadsPart {
  /** For a workload of finite flows. */
  flows: Record<string, { completion?: Completion }>;
}

/** Finite flows as they run. Times are in nanoseconds, and Infinity is not yet. */
export interface Progress {
  names: readonly string[];
  transfers: FlowList;
  startOf(index: number): number;
  finishOf(index: number): number;
  /** Its time on an idle network. A flow that has completed has one. */
  idealOf(index: number): number | undefined;
  /** Whether some will never complete. */
  hasFailed?(): boolean;
}

/** By the name of their traffic. */
export const progressOf = perNetwork(() => new Map<string, Progress>());

function statisticsOf(values: number[]): number[] {
  const sorted = Float64Array.from(values).sort();
  return [sumOf(sorted) / Math.max(1, sorted.length), percentile(sorted, 0.5), percentile(sorted, 0.99)];
}

function timesOf({ startOf, finishOf, idealOf }: Progress, indices: number[]): Times {
  const done = indices.filter((index) => Number.isFinite(finishOf(index)));
  const times = done.map((index) => finishOf(index) - startOf(index));
  const [meanNs, p50Ns, p99Ns] = statisticsOf(times);
  const [meanSlowdown, p50Slowdown, p99Slowdown] = statisticsOf(
    times.map((time, at) => time / (idealOf(done[at]) ?? time)),
  );
  return {
    flows: indices.length,
    completed: done.length,
    meanNs,
    p50Ns,
    p99Ns,
    meanSlowdown,
    p50Slowdown,
    p99Slowdown,
  };
}

function completionOf(progress: Progress, from: number, now: number): Completion {
  const { transfers, startOf } = progress;
  const decades = new Map<number, number[]>();
  for (let index = 0; index < transfers.count; index++) {
    if (startOf(index) < from || startOf(index) >= now) continue;
    const upTo = 10 ** Math.max(2, Math.ceil(Math.log10(transfers.bytes[index])));
    if (decades.get(upTo)?.push(index) === undefined) decades.set(upTo, [index]);
  }
  const sorted = [...decades].sort(([a], [b]) => a - b);
  const bySize = sorted.map(([upToBytes, indices]) => ({ upToBytes, ...timesOf(progress, indices) }));
  return {
    ...timesOf(
      progress,
      sorted.flatMap(([, indices]) => indices),
    ),
    bySize,
  };
}

/** What it returns tells whether all finite flows have completed. */
export function finishWatcher(network: Network): () => boolean {
  const cursors = [...progressOf(network).values()].map((progress) => ({ ...progress, next: 0 }));
  return () =>
    cursors.every((cursor) => {
      while (cursor.next < cursor.transfers.count && Number.isFinite(cursor.finishOf(cursor.next))) cursor.next++;
      return cursor.next === cursor.transfers.count;
    });
}

/** Whether the open flows of any traffic grew in number at `times`. */
export function areFlowsPilingUp(network: Network, times: readonly number[]): boolean {
  return [...progressOf(network).values()].some(({ transfers, startOf, finishOf, hasFailed }) => {
    const backlogs = times.map((time) => ({ time, arrived: 0, waiting: 0 }));
    for (let index = 0; index < transfers.count; index++) {
      const [start, finish] = [startOf(index), finishOf(index)];
      for (const backlog of backlogs) {
        backlog.arrived += Number(start < backlog.time);
        backlog.waiting += Number(start < backlog.time && finish >= backlog.time);
      }
    }
    return !hasFailed?.() && isGrowing(backlogs);
  });
}

/** A row for each flow that has started. */
export function transferRows(network: Network, now: number): Record<string, string | number | null>[] {
  return [...progressOf(network)].flatMap(([flow, { names, transfers, startOf, finishOf, idealOf }]) =>
    Array.from(transfers).flatMap(({ source, destination, bytes }, index) => {
      const startNs = startOf(index);
      if (startNs >= now) return [];
      const completionNs = Number.isFinite(finishOf(index)) ? finishOf(index) - startNs : null;
      const slowdown = completionNs && completionNs / (idealOf(index) ?? completionNs);
      return { flow, from: names[source], to: names[destination], bytes, startNs, completionNs, slowdown };
    }),
  );
}

export function reportCompletion(network: Network, now: number): WorkloadsPart {
  const entries = [...progressOf(network)].map(([name, progress]) => [
    name,
    { completion: completionOf(progress, warmupOf(network).end, now) },
  ]);
  return { flows: Object.fromEntries(entries) };
}

export function describeCompletion({ flows = {} }: Partial<WorkloadsPart>): string {
  const tables = Object.entries(flows).flatMap(([name, { completion }]) => {
    const rows = completion?.bySize.map(
      ({ upToBytes, flows: count, completed, meanNs, p50Ns, p99Ns, meanSlowdown, p99Slowdown }) => [
        `up to ${upToBytes.toLocaleString("en-US")} B`,
        count,
        completed,
        ...[meanNs, p50Ns, p99Ns].map((time) => (completed > 0 ? formatTime(time) : "-")),
        ...[meanSlowdown, p99Slowdown].map((slowdown) => (completed > 0 ? slowdown.toFixed(2) : "-")),
      ],
    );
    return rows === undefined
      ? []
      : [
          textTable(
            [`Flows of ${name}`, "Started", "Completed", "Mean time", "p50", "p99", "Mean slowdown", "p99"],
            rows,
          ),
        ];
  });
  return tables.join("\n\n");
}
