// The packets that are in the network at once, with generated traffic taken as a fluid.
import { delaysOf, usualDelays } from "../../features/star/design.js";
import { edgeNames } from "../../features/star/edges.js";
import type { GeneratedStarTraffic } from "../../features/star/schema.js";
import { framesOf, gapAt } from "../../features/traffic/generator.js";
import type { GeneratorSpec } from "../../features/traffic/schema.js";
import type { Network } from "../../network/network.js";
import { type Arc, Graph, ShortestPaths } from "../../paths/graph.js";
import { WIRE_OVERHEAD_BYTES } from "../../wire/ethernet.js";
import type { Scenario } from "../schema.js";
import { BYTES_OF_PACKET, type Need } from "./tables.js";

/** The least that a star's queues hold by default. */
const USUAL_BYTES = { voq: 2 ** 20, buffer: 2 ** 25 };
/** A flow of fewer packets is not worth finding a path for. */
const FEWEST_PACKETS = 10_000;

/** A generator's mean rate in packets a nanosecond, and how long it keeps that up. */
interface Stream {
  rate: number;
  time: number;
}

function meanFrame({ frame }: GeneratorSpec): number {
  const sizes = framesOf(frame);
  return sizes.reduce((sum, bytes) => sum + bytes) / sizes.length;
}

function streamOf({ duration = 0 }: Scenario, { start, stop = duration, count }: GeneratorSpec, gap: number): Stream {
  const time = Math.min(Math.min(stop, duration) - start, count === 0 ? 0 : (count ?? Infinity) * gap);
  return { rate: 1 / gap, time: Math.max(time, 0) };
}

function starPackets(network: Network<Scenario>, flow: GeneratedStarTraffic): number {
  const star = network.scenario.stars.get(flow.star);
  const { pattern = "uniform", load = 0 } = flow;
  if (star === undefined || flow.to !== undefined || !["uniform", "permutation"].includes(pattern)) return 0;
  const names = edgeNames(star);
  const cores = typeof star.cores === "number" ? star.cores : star.cores.length;
  const capacity = star.rate * star.wavelengths * cores;
  const bytes = meanFrame(flow);
  const { rate, time } = streamOf(
    network.scenario,
    flow,
    gapAt(flow.rate ?? { bitsPerSecond: load * capacity })(bytes),
  );
  const senders = flow.from?.length ?? names.length;
  if (senders * rate * time < FEWEST_PACKETS) return 0;
  const delays = (delaysOf(network, star, names, cores, ["stars", flow.star]) ?? usualDelays(names, cores)).flat();
  const crossing = (2 * delays.reduce((sum, delay) => sum + delay)) / delays.length;
  const carried = Math.min(rate, capacity / (8e9 * bytes));
  const queues = (star.voq ?? USUAL_BYTES.voq) * (pattern === "uniform" ? names.length - 1 : 1);
  const room = star.type === "ethernet" ? 0 : Math.min(queues, star.buffer ?? USUAL_BYTES.buffer) / bytes;
  return senders * (carried * Math.min(crossing, time) + Math.min((rate - carried) * time, room));
}

/** One direction of a link, with the line time and queue room that are left. */
interface LinkArc extends Arc {
  rate: number;
  delay: number;
  bytesPerNs: number;
  room: number;
}

/** A flow between two nodes. `frameBytes` is the mean on the wire. */
interface Journey extends Arc, Stream {
  name: string;
  frameBytes: number;
  path: LinkArc[];
}

function arcsOf({ links }: Scenario, numbers: Map<string, number>): LinkArc[] {
  return [...links.values()].flatMap(({ between, rate, delay, queue }) => {
    const [a, b] = between.map((name) => numbers.get(name));
    if (a === undefined || b === undefined) return [];
    const arc = (from: number, to: number): LinkArc => ({ from, to, rate, delay, bytesPerNs: rate / 8e9, room: queue });
    return [arc(a, b), arc(b, a)];
  });
}

function journeysOf(scenario: Scenario, numbers: Map<string, number>, arcs: LinkArc[]): Journey[] {
  const firstRates = new Map(arcs.toReversed().map(({ from, rate }) => [from, rate]));
  return [...scenario.traffic].flatMap(([name, flow]) => {
    if (!("protocol" in flow) || "star" in flow || "hosts" in flow) return [];
    const [from, to] = [numbers.get(flow.from), numbers.get(flow.to)];
    if (from === undefined || to === undefined) return [];
    const frameBytes = meanFrame(flow) + WIRE_OVERHEAD_BYTES;
    const byLoad = (8e9 * frameBytes) / ((flow.load ?? 0) * (firstRates.get(from) ?? 0));
    const { rate, time } = streamOf(scenario, flow, flow.rate ? gapAt(flow.rate)(meanFrame(flow)) : byLoad);
    return rate * time < FEWEST_PACKETS ? [] : { name, from, to, frameBytes, rate, time, path: [] };
  });
}

/** Gives each journey its quickest path. Senders that have one link share a search from their neighbor. */
async function findPaths(
  { setup }: Network<Scenario>,
  graph: Graph,
  arcs: LinkArc[],
  journeys: Journey[],
): Promise<void> {
  const byRoot = new Map<number, Journey[]>();
  for (const journey of journeys) {
    const leaving = graph.arcsFrom(journey.from);
    if (leaving.length === 1 && journey.to !== journey.from) journey.path.push(arcs[leaving[0]]);
    const root = journey.path[0]?.to ?? journey.from;
    const group = byRoot.get(root) ?? [];
    group.push(journey);
    byRoot.set(root, group);
  }
  const paths = new ShortestPaths(graph);
  const costs = Float64Array.from(arcs, ({ delay }) => delay + 1);
  await setup.each("Estimating memory", byRoot, ([root, group]) => {
    paths.run(root, costs);
    for (const journey of group) {
      const onward = paths.pathTo(journey.to)?.map((index) => arcs[index]);
      journey.path = onward === undefined ? [] : journey.path.concat(onward);
    }
  });
}

/** Takes the line time and queue room that a journey needs, and returns its packets on the way. */
function send({ path, frameBytes, rate, time }: Journey): number {
  let packets = 0;
  for (const arc of path) {
    const carried = Math.min(rate, Math.max(arc.bytesPerNs, 0) / frameBytes);
    const queued = Math.min((rate - carried) * time, arc.room / frameBytes);
    packets += queued + carried * Math.min(arc.delay, time);
    arc.bytesPerNs -= carried * frameBytes;
    arc.room -= queued * frameBytes;
    [rate, time] = [carried, Math.max(time - arc.delay, 0)];
  }
  return packets;
}

/** By flow. They are sent one after another along their quickest paths. */
async function linkPackets(network: Network<Scenario>): Promise<Map<string, number>> {
  const { scenario } = network;
  const numbers = new Map([...scenario.nodes.keys()].map((name, number) => [name, number]));
  const arcs = arcsOf(scenario, numbers);
  const journeys = journeysOf(scenario, numbers, arcs);
  await findPaths(network, new Graph(numbers.size, arcs), arcs, journeys);
  return new Map(journeys.map((journey) => [journey.name, send(journey)]));
}

export async function packetNeeds(network: Network<Scenario>): Promise<Need[]> {
  const { scenario } = network;
  const onLinks = await linkPackets(network);
  const flows = [...scenario.traffic].flatMap(([name, flow]) =>
    "protocol" in flow
      ? { name, flow, packets: "star" in flow ? starPackets(network, flow) : (onLinks.get(name) ?? 0) }
      : [],
  );
  if (flows.length === 0) return [];
  // Only the flows that are still sending when the largest stops add to it.
  const endOf = ({ stop = Number.POSITIVE_INFINITY }: GeneratorSpec): number => stop;
  const peak = endOf(flows.reduce((a, b) => (b.packets > a.packets ? b : a)).flow);
  return flows
    .filter(({ flow }) => flow.start < peak && endOf(flow) >= peak)
    .map(({ name, packets }) => ({
      path: ["traffic", name],
      what: `its ${Math.round(packets).toLocaleString("en-US")} packets in flight and in queues`,
      fix: "use a lower rate, larger frames, or shorter delays and queues",
      engine: packets * BYTES_OF_PACKET,
    }));
}
