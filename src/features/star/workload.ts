// Finite flows across a star, from a list or drawn from a size distribution, and their completion times.
import type { Path } from "../../document/issues.js";
import { addTransferSource, type QueuedTransfer, sentBytes } from "../../engine/fabric/transfers.js";
import { Transfer as Progress } from "../../engine/layout/core.js";
import { FlowList, MAX_FLOWS, readFlowList } from "../../formats/fabric/flows.js";
import { readSizeCdf, type SizePoint } from "../../formats/fabric/sizes.js";
import type { Network } from "../../network/network.js";
import { perNetwork } from "../../network/state.js";
import { seededRandom } from "../../random.js";
import { checkPeriod } from "../traffic/generator.js";
import { addressOf } from "./edges.js";
import { sumOf } from "./patterns.js";
import type { DrawnWorkload, Workload } from "./schema.js";
import { addressingOf, patternOf, sendersOf, type TrafficSite } from "./traffic.js";

/** The flows with more than a tenth of `upToBytes`. Times are over those that completed, and 0 if none did. */
export interface CompletionRow {
  upToBytes: number;
  flows: number;
  completed: number;
  meanNs: number;
  p50Ns: number;
  p99Ns: number;
}

/** Of the flows that have started. One that has lost a packet never completes. */
export interface Completion {
  flows: number;
  completed: number;
  bySize: CompletionRow[];
}

export interface WorkloadResult {
  /** For a workload of finite flows. */
  completion?: Completion;
}

const completionsOf = perNetwork(() => new Map<string, (now: number) => Completion>());

/** Sizes are spread evenly between two points. */
function meanSize(points: SizePoint[]): number {
  return points.reduce((sum, { bytes, fraction }, index) => {
    const before = points[index - 1] ?? { bytes, fraction: 0 };
    return sum + ((fraction - before.fraction) * (bytes + before.bytes)) / 2;
  }, 0);
}

/** The first index of a rising list whose value is above `value`. */
function firstAbove(values: ArrayLike<number>, value: number): number {
  let [low, high] = [0, values.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

function sizeDrawer(points: SizePoint[]): (fraction: number) => number {
  const fractions = points.map(({ fraction }) => fraction);
  return (fraction) => {
    const index = firstAbove(fractions, fraction);
    const [low, high] = [points[index - 1], points[index]];
    const part = low === undefined ? 0 : (high.fraction - fraction) / (high.fraction - low.fraction);
    return Math.max(1, Math.round(high.bytes - part * (high.bytes - (low?.bytes ?? 0))));
  };
}

/** Poisson arrivals at each edge, at the rate that offers the load. */
async function drawTransfers(
  network: Network,
  spec: DrawnWorkload,
  { edges, capacity }: TrafficSite,
  path: Path,
): Promise<FlowList> {
  const { origin, scenario } = network;
  const { load, start, count = Number.POSITIVE_INFINITY } = spec;
  if (load === undefined) throw origin.error([...path, "load"], "is missing; add one such as 0.5");
  checkPeriod(spec, origin, path);
  const stop = Math.min(spec.stop ?? Number.POSITIVE_INFINITY, scenario.duration ?? Number.POSITIVE_INFINITY);
  const points = await readSizeCdf(origin.resolve(spec.flowSizes), network.warn);
  const [mean, sizeAt] = [meanSize(points), sizeDrawer(points)];
  const pattern = await patternOf(network, edges, spec, path);
  const transfers = new FlowList();
  for (const source of sendersOf(network, edges, spec, path)) {
    const random = seededRandom(scenario.seed, `${path.join(" ")} ${source}`);
    const share = sumOf(pattern(source));
    const cumulative = pattern(source);
    for (let edge = 1; edge < cumulative.length; edge++) cumulative[edge] += cumulative[edge - 1];
    const nextGap = (): number => (-Math.log(1 - random()) * mean * 8e9) / (load * share * capacity);
    for (let time = start + nextGap(), made = 0; time < stop && made < count; time += nextGap(), made++) {
      if (transfers.count === MAX_FLOWS)
        throw origin.error(path, `makes more than ${MAX_FLOWS} flows; give it a \`stop\` or a lower load`);
      transfers.add({
        source,
        destination: firstAbove(cumulative, random() * share),
        bytes: sizeAt(random()),
        start: time,
      });
    }
  }
  return transfers;
}

/** `timeOf` gives a transfer's completion time, or undefined. */
function completionOf(transfers: FlowList, now: number, timeOf: (index: number) => number | undefined): Completion {
  const decades = new Map<number, { flows: number; times: number[] }>();
  for (let index = 0; index < transfers.count; index++) {
    const { bytes, start } = transfers.at(index);
    if (start >= now) continue;
    const upTo = 10 ** Math.max(2, Math.ceil(Math.log10(bytes)));
    const decade = decades.get(upTo) ?? { flows: 0, times: [] };
    const time = timeOf(index);
    decades.set(upTo, decade);
    decade.flows++;
    if (time !== undefined) decade.times.push(time);
  }
  const bySize = [...decades]
    .sort(([a], [b]) => a - b)
    .map(([upToBytes, { flows, times }]): CompletionRow => {
      const sorted = Float64Array.from(times).sort();
      const percentile = (fraction: number): number => sorted[Math.ceil(fraction * sorted.length) - 1] ?? 0;
      const meanNs = sumOf(sorted) / Math.max(1, sorted.length);
      return { upToBytes, flows, completed: sorted.length, meanNs, p50Ns: percentile(0.5), p99Ns: percentile(0.99) };
    });
  const total = (field: "flows" | "completed"): number => bySize.reduce((sum, row) => sum + row[field], 0);
  return { flows: total("flows"), completed: total("completed"), bySize };
}

export async function addWorkload(network: Network, name: string, spec: Workload, site: TrafficSite): Promise<void> {
  const { memory } = network.plane;
  const { edges } = site;
  const transfers =
    "flowList" in spec
      ? await readFlowList(network.origin.resolve(spec.flowList), edges.names, network.warn)
      : await drawTransfers(network, spec, site, ["traffic", name]);
  const progress = memory.allocate(transfers.count * Progress.bytes);
  const flow = network.addFlow(name, { streams: transfers.count, transfers: progress }).id;
  const bySource = transfers.bySource(edges.members.length);
  const queued = (stream: number): QueuedTransfer => {
    const { destination, bytes, start } = transfers.at(stream);
    return { bytes, start, destination: addressOf(edges, destination) };
  };
  for (const [edge, { ingress, entry }] of edges.members.entries()) {
    const header = { ...addressingOf(edges, edge), dscp: spec.dscp };
    const options = { flow, header, port: entry?.index, rate: spec.rate ?? site.usable, frameBytes: spec.frame };
    if (bySource[edge].length > 0)
      addTransferSource(ingress.station, { ...options, trace: network.traceCount(name) }, bySource[edge], queued);
  }
  completionsOf(network).set(name, (now) =>
    completionOf(transfers, now, (index) => {
      const { deliveredBytes, lastDelivery } = memory.record(Progress, progress, index);
      const { bytes, start } = transfers.at(index);
      return deliveredBytes >= sentBytes(bytes, spec.frame) ? lastDelivery - start : undefined;
    }),
  );
}

export function reportWorkloads(network: Network, now: number): Record<string, WorkloadResult> {
  return Object.fromEntries([...completionsOf(network)].map(([name, at]) => [name, { completion: at(now) }]));
}
