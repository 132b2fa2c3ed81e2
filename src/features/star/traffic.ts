// Generated and replayed traffic that enters at a star's edges.
import type { Path } from "../../document/issues.js";
import { inPlace } from "../../document/origin.js";
import { FrameKind } from "../../engine/layout/core.js";
import { type Destinations, EngineSource, listOfWords, type Pace } from "../../engine/source.js";
import type { HeaderSpec } from "../../engine/template.js";
import { drawAddresses } from "../../formats/routes.js";
import type { Network } from "../../network/network.js";
import { oncePer } from "../../network/state.js";
import { seededRandom } from "../../random.js";
import { checkLoad, checkPeriod, framesOf, gapAt, headerOf, paceOf } from "../traffic/generator.js";
import { addReplay } from "../traffic/replay.js";
import type { ReplaySpec } from "../traffic/schema.js";
import { addressOf, edgeNamed, type StarEdges } from "./edges.js";
import { loadPattern, type Pattern, sumOf } from "./patterns.js";
import type { GeneratedStarTraffic, PatternSpec } from "./schema.js";

const ROUTED_ADDRESSES = 2 ** 18;

/** A star, as its traffic sees it. Rates are in bits per second. */
export interface TrafficSite {
  edges: StarEdges;
  /** An edge's raw capacity, the unit of `load`. */
  capacity: number;
  /** What is left of that for frames. */
  usable: number;
}

/** What one edge sends: its part of the load, and where. */
type Aim = (edge: number) => { share: number; destinations: Destinations } | undefined;

type Headers = (edge: number) => HeaderSpec;

function oncePerEdge<T>(create: (edge: number) => T): (edge: number) => T {
  const made = new Map<number, T>();
  return (edge) => {
    if (!made.has(edge)) made.set(edge, create(edge));
    return made.get(edge) as T;
  };
}

export function sendersOf(network: Network, { names }: StarEdges, { from }: PatternSpec, path: Path): number[] {
  return [...new Set(from?.map((name) => edgeNamed(network, names, name, [...path, "from"])) ?? names.keys())];
}

export function patternOf(network: Network, { names }: StarEdges, spec: PatternSpec, path: Path): Promise<Pattern> {
  const { origin, scenario, warn } = network;
  const { to, hotFraction, pattern = to === undefined ? "uniform" : "incast" } = spec;
  if (to !== undefined && pattern !== "incast" && pattern !== "hotspot") {
    throw origin.error([...path, "to"], "needs the pattern incast or hotspot, or none");
  }
  if (hotFraction !== undefined && pattern !== "hotspot")
    throw origin.error([...path, "hotFraction"], "needs the pattern hotspot");
  if (pattern === "incast" && spec.from?.length === 1 && spec.from[0] === to) {
    throw origin.error([...path, "to"], "is the same edge as `from`; name another");
  }
  const target = to === undefined ? undefined : edgeNamed(network, names, to, [...path, "to"]);
  const options = { size: names.length, names, loopback: false, seed: scenario.seed, target, hotFraction };
  return inPlace(origin, [...path, "pattern"], loadPattern(pattern, origin.resolve(pattern), options, warn));
}

/** The addresses that a packet from an edge starts with. */
export function addressingOf(
  edges: StarEdges,
  edge: number,
): Pick<HeaderSpec, "source" | "sourceMac" | "destinationMac"> {
  const { mac } = edges.members[edge];
  return { source: addressOf(edges, edge), sourceMac: mac, destinationMac: mac };
}

/** Lists `addresses` twice over, so that any stretch of the circle is one run that sources can share. */
function circleOf({ plane }: Network, addresses: ArrayLike<number>): (start: number, count: number) => Destinations {
  const twice = new Uint32Array(2 * addresses.length);
  for (const offset of [0, addresses.length]) twice.set(addresses, offset);
  const { at, width } = listOfWords(plane.memory, twice);
  return (start, count) => ({ list: { at: at + start * width, count, width } });
}

function aimByPattern(network: Network, edges: StarEdges, pattern: Pattern): Aim {
  const size = edges.names.length;
  const stretch = circleOf(
    network,
    edges.names.map((_, edge) => addressOf(edges, edge)),
  );
  const aim: Aim = (edge) => {
    const row = pattern(edge);
    const onward = Array.from({ length: size - 1 }, (_, step) => row[(edge + 1 + step) % size]);
    const first = onward.findIndex((weight) => weight > 0);
    if (first < 0) return undefined;
    const weights = onward.slice(first, onward.findLastIndex((weight) => weight > 0) + 1);
    const even = weights.every((weight) => weight === weights[0]);
    return {
      share: sumOf(row),
      destinations: { ...stretch(edge + 1 + first, weights.length), weights: even ? undefined : weights },
    };
  };
  return oncePerEdge(aim);
}

/** What a star's traffic entries have in common is worked out once, since there may be thousands of them. */
const sharedOf = oncePer((_: StarEdges) => ({
  aims: new Map<string, Aim>(),
  headers: new Map<string, Headers>(),
}));

async function sharedAim(network: Network, edges: StarEdges, spec: PatternSpec, path: Path): Promise<Aim> {
  const { aims } = sharedOf(edges);
  const pattern = await patternOf(network, edges, spec, path);
  const key = JSON.stringify([spec.pattern, spec.to, spec.hotFraction]);
  const aim = aims.get(key) ?? aimByPattern(network, edges, pattern);
  aims.set(key, aim);
  return aim;
}

function sharedHeaders({ origin }: Network, edges: StarEdges, spec: GeneratedStarTraffic, path: Path): Headers {
  const { headers } = sharedOf(edges);
  const headerAt = (edge: number): HeaderSpec => headerOf(spec, addressingOf(edges, edge), origin, path);
  const key = JSON.stringify(headerAt(0));
  const byEdge = headers.get(key) ?? oncePerEdge(headerAt);
  headers.set(key, byEdge);
  return byEdge;
}

/** Each edge draws from the routed addresses that lie behind the others. */
function aimByRoutes(network: Network, { names, routing }: StarEdges, name: string, path: Path): Aim {
  if (routing === undefined) throw network.origin.error(path, "needs a route file; give the star `routes`");
  const addresses = drawAddresses(routing.routes, 4, ROUTED_ADDRESSES, seededRandom(network.scenario.seed, name));
  if (addresses.length === 0) throw network.origin.error(path, "needs IPv4 routes, and the star's file has none");
  const behind = names.map((): number[] => []);
  for (const address of addresses) {
    behind[(routing.table.match(address)?.hop ?? 1) - 1]?.push(address);
  }
  const routed = behind.flat();
  const stretch = circleOf(network, routed);
  return (edge) => {
    const start = behind.slice(0, edge + 1).reduce((sum, list) => sum + list.length, 0);
    const others = routed.length - behind[edge].length;
    return others === 0 ? undefined : { share: 1, destinations: stretch(start, others) };
  };
}

function gapOf({ origin }: Network, { rate, load }: GeneratedStarTraffic, capacity: number, path: Path): Pace["gap"] {
  if (rate !== undefined && load === undefined) return gapAt(rate);
  if (load !== undefined && rate === undefined) return gapAt({ bitsPerSecond: load * capacity });
  throw origin.error(path, "give either `load`, such as 0.7, or `rate`");
}

export async function addGenerated(
  network: Network,
  name: string,
  spec: GeneratedStarTraffic,
  { edges, capacity }: TrafficSite,
): Promise<void> {
  const path = ["traffic", name];
  checkPeriod(spec, network.origin, path);
  const gap = gapOf(network, spec, capacity, path);
  checkLoad(spec, gap, network.origin, path);
  const aim =
    spec.pattern === "routed"
      ? aimByRoutes(network, edges, name, [...path, "pattern"])
      : await sharedAim(network, edges, spec, path);
  const frames = framesOf(spec.frame);
  let headers: Headers | undefined;
  const flow = network.addFlow(name, { streams: edges.names.length }).id;
  for (const edge of sendersOf(network, edges, spec, path)) {
    const aimed = aim(edge);
    if (aimed === undefined || spec.load === 0) continue;
    const { ingress, entry } = edges.members[edge];
    headers ??= sharedHeaders(network, edges, spec, path);
    const source = new EngineSource(ingress.station, {
      name: `${name} ${edge}`,
      flow,
      stream: edge,
      port: entry?.index,
      header: headers(edge),
      frames,
      destinations: aimed.destinations,
      flows: spec.flows,
      trace: network.traceCount(name),
    });
    source.run(paceOf(spec, (bytes) => gap(bytes) / aimed.share, spec.rate === undefined ? "poisson" : "constant"));
  }
}

export function addReplayed(
  network: Network,
  name: string,
  spec: ReplaySpec & { edge: string },
  { edges }: TrafficSite,
): Promise<void> {
  const { entry, ingress } = edges.members[edgeNamed(network, edges.names, spec.edge, ["traffic", name, "edge"])];
  return addReplay(network, name, spec, { port: (entry ?? ingress.port).at, kind: FrameKind.Arrive });
}
