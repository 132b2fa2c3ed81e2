// Open-loop packets among many ends, by a pattern.
import type { Path } from "../../document/issues.js";
import { type Destinations, EngineSource, listOfWords, type Pace } from "../../engine/source.js";
import type { HeaderSpec } from "../../engine/template.js";
import type { Network } from "../../network/network.js";
import { oncePer } from "../../network/state.js";
import { checkLoad, checkPeriod, framesOf, gapAt, headerOf, paceOf } from "../traffic/generator.js";
import type { Group } from "./group.js";
import { type Pattern, sumOf } from "./patterns.js";
import type { GeneratedSpec, PatternSpec } from "./schema.js";
import { patternOf, sendersOf } from "./transfers.js";

/** What one end sends: its part of the load, and where. */
export type Aim = (end: number) => { share: number; destinations: Destinations } | undefined;

type Headers = (end: number) => HeaderSpec;

function oncePerEnd<T>(create: (end: number) => T): (end: number) => T {
  const made = new Map<number, T>();
  return (end) => {
    if (!made.has(end)) made.set(end, create(end));
    return made.get(end) as T;
  };
}

/** Lists `addresses` twice over, so that any stretch of the circle is one run that sources can share. */
export function circleOf(
  { plane }: Network,
  addresses: ArrayLike<number>,
): (start: number, count: number) => Destinations {
  const twice = new Uint32Array(2 * addresses.length);
  for (const offset of [0, addresses.length]) twice.set(addresses, offset);
  const { at, width } = listOfWords(plane.memory, twice);
  return (start, count) => ({ list: { at: at + start * width, count, width } });
}

function aimByPattern(network: Network, group: Group, pattern: Pattern): Aim {
  const size = group.names.length;
  const stretch = circleOf(
    network,
    group.names.map((_, end) => group.addressOf(end)),
  );
  const aim: Aim = (end) => {
    const row = pattern(end);
    const onward = Array.from({ length: size - 1 }, (_, step) => row[(end + 1 + step) % size]);
    const first = onward.findIndex((weight) => weight > 0);
    if (first < 0) return undefined;
    const weights = onward.slice(first, onward.findLastIndex((weight) => weight > 0) + 1);
    const even = weights.every((weight) => weight === weights[0]);
    return {
      share: sumOf(row),
      destinations: { ...stretch(end + 1 + first, weights.length), weights: even ? undefined : weights },
    };
  };
  return oncePerEnd(aim);
}

/** What a group's traffic entries have in common is worked out once, since there may be thousands of them. */
const sharedOf = oncePer((_: Group) => ({
  aims: new Map<string, Aim>(),
  headers: new Map<string, Headers>(),
}));

async function sharedAim(network: Network, group: Group, spec: PatternSpec, path: Path): Promise<Aim> {
  const { aims } = sharedOf(group);
  const pattern = await patternOf(network, group, spec, path);
  const key = JSON.stringify([spec.pattern, spec.to, spec.hotFraction]);
  const aim = aims.get(key) ?? aimByPattern(network, group, pattern);
  aims.set(key, aim);
  return aim;
}

function sharedHeaders({ origin }: Network, group: Group, spec: GeneratedSpec, path: Path): Headers {
  const { headers } = sharedOf(group);
  const headerAt = (end: number): HeaderSpec => headerOf(spec, group.entranceOf(end).addressing, origin, path);
  const key = JSON.stringify(headerAt(0));
  const byEnd = headers.get(key) ?? oncePerEnd(headerAt);
  headers.set(key, byEnd);
  return byEnd;
}

function gapOf({ origin }: Network, { rate, load }: GeneratedSpec, group: Group, end: number, path: Path): Pace["gap"] {
  if (rate !== undefined && load === undefined) return gapAt(rate);
  if (load !== undefined && rate === undefined) {
    const gap = gapAt({ bitsPerSecond: load * group.capacityOf(end) });
    return (bytes) => gap(bytes + group.overheadBytes);
  }
  throw origin.error(path, "give either `load`, such as 0.7, or `rate`");
}

export async function addGenerated(
  network: Network,
  name: string,
  spec: GeneratedSpec,
  group: Group,
  ownAim?: Aim,
): Promise<void> {
  const path = ["traffic", name];
  checkPeriod(spec, network.origin, path);
  const gapFrom = (end: number): Pace["gap"] => gapOf(network, spec, group, end, path);
  checkLoad(spec, gapFrom(0), network.origin, path);
  const aim = ownAim ?? (await sharedAim(network, group, spec, path));
  const frames = framesOf(spec.frame);
  let headers: Headers | undefined;
  const flow = network.addFlow(name, { streams: group.names.length }).id;
  for (const end of sendersOf(group, spec, path)) {
    const aimed = aim(end);
    if (aimed === undefined || spec.load === 0) continue;
    const { station, port } = group.entranceOf(end);
    const gap = gapFrom(end);
    headers ??= sharedHeaders(network, group, spec, path);
    const source = new EngineSource(station, {
      name: `${name} ${end}`,
      flow,
      stream: end,
      port,
      header: headers(end),
      frames,
      destinations: aimed.destinations,
      flows: spec.flows,
      trace: network.traceCount(name),
    });
    source.run(paceOf(spec, (bytes) => gap(bytes) / aimed.share, spec.rate === undefined ? "poisson" : "constant"));
  }
}
