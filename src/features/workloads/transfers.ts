// Who sends to whom among many ends, and the finite flows that they send.
import type { Path } from "../../document/issues.js";
import { inPlace } from "../../document/origin.js";
import { FlowList, MAX_FLOWS, readFlowList } from "../../formats/fabric/flows.js";
import { readSizeCdf, type SizePoint } from "../../formats/fabric/sizes.js";
import { TIME } from "../../formats/tables/measures.js";
import type { Network } from "../../network/network.js";
import { seededRandom } from "../../random.js";
import { checkPeriod } from "../traffic/generator.js";
import type { Group } from "./group.js";
import { loadPattern, type Pattern, sumOf } from "./patterns.js";
import type { DrawnSpec, ListedSpec, PatternSpec } from "./schema.js";

export function sendersOf({ names, numberOf }: Group, { from }: PatternSpec, path: Path): number[] {
  return [...new Set(from?.map((name) => numberOf(name, [...path, "from"])) ?? names.keys())];
}

export function patternOf(
  network: Network,
  { names, numberOf }: Group,
  spec: PatternSpec,
  path: Path,
): Promise<Pattern> {
  const { origin, scenario, warn } = network;
  const { to, hotFraction, pattern = to === undefined ? "uniform" : "incast" } = spec;
  if (to !== undefined && pattern !== "incast" && pattern !== "hotspot") {
    throw origin.error([...path, "to"], "needs the pattern incast or hotspot, or none");
  }
  if (hotFraction !== undefined && pattern !== "hotspot")
    throw origin.error([...path, "hotFraction"], "needs the pattern hotspot");
  if (pattern === "incast" && spec.from?.length === 1 && spec.from[0] === to) {
    throw origin.error([...path, "to"], "is the same as `from`; name another");
  }
  const target = to === undefined ? undefined : numberOf(to, [...path, "to"]);
  const options = { size: names.length, names, loopback: false, seed: scenario.seed, target, hotFraction };
  return inPlace(origin, [...path, "pattern"], loadPattern(pattern, origin.resolve(pattern), options, warn));
}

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

function accumulate(row: Float64Array): Float64Array {
  for (let end = 1; end < row.length; end++) row[end] += row[end - 1];
  return row;
}

/** Poisson arrivals at each end, at the rate that offers the load. */
async function drawTransfers(network: Network, group: Group, spec: DrawnSpec, path: Path): Promise<FlowList> {
  const { origin, scenario } = network;
  const { load, start, count = Number.POSITIVE_INFINITY } = spec;
  if (load === undefined) throw origin.error([...path, "load"], "is missing; add one such as 0.5");
  checkPeriod(spec, origin, path);
  const stop = Math.min(spec.stop ?? Number.POSITIVE_INFINITY, scenario.duration ?? Number.POSITIVE_INFINITY);
  const points = await readSizeCdf(origin.resolve(spec.flowSizes), network.warn);
  const [mean, sizeAt] = [meanSize(points), sizeDrawer(points)];
  const pattern = await patternOf(network, group, spec, path);
  const transfers = new FlowList();
  for (const source of sendersOf(group, spec, path)) {
    const random = seededRandom(scenario.seed, `${path.join(" ")} ${source}`);
    const shares = pattern(source);
    const [share, cumulative] = [sumOf(shares), accumulate(shares)];
    const nextGap = (): number => (-Math.log(1 - random()) * mean * 8e9) / (load * share * group.capacityOf(source));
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

export async function transfersOf(
  network: Network,
  group: Group,
  spec: DrawnSpec | ListedSpec,
  path: Path,
): Promise<FlowList> {
  if ("flowSizes" in spec) return drawTransfers(network, group, spec, path);
  const { origin, scenario, warn } = network;
  const list = await readFlowList(
    origin.resolve(spec.flowList),
    group.names,
    warn,
    spec.timeUnit && TIME.units.get(spec.timeUnit),
  );
  const late = list.starts
    .subarray(0, list.count)
    .filter((start) => start >= (scenario.duration ?? Number.POSITIVE_INFINITY)).length;
  if (late > list.count / 2) {
    warn(
      `${spec.flowList}: ${late} of ${list.count} flows start after the \`duration\`; raise it, or give a \`timeUnit\` if their starts are not in seconds`,
    );
  }
  return list;
}

/** `flows` transfers from each sender, each to a destination that is drawn by the pattern. Without `bytes` they never end. */
export async function pairsOf(
  network: Network,
  group: Group,
  spec: PatternSpec & { flows: number; bytes?: number; start: number },
  path: Path,
): Promise<FlowList> {
  const { flows, bytes = Number.POSITIVE_INFINITY, start } = spec;
  const [pattern, senders] = [await patternOf(network, group, spec, path), sendersOf(group, spec, path)];
  if (senders.length * flows > MAX_FLOWS)
    throw network.origin.error(path, `makes more than ${MAX_FLOWS} flows; lower \`flows\``);
  const transfers = new FlowList();
  for (const source of senders) {
    const random = seededRandom(network.scenario.seed, `${path.join(" ")} ${source}`);
    const cumulative = accumulate(pattern(source));
    const share = cumulative[cumulative.length - 1];
    for (let made = 0; share > 0 && made < flows; made++) {
      transfers.add({ source, destination: firstAbove(cumulative, random() * share), bytes, start });
    }
  }
  return transfers;
}
