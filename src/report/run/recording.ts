// What a report shows of a run beyond its result. It only reads counters, so the result stays the same.
import { isDeepStrictEqual } from "node:util";
import { bucketStart, type FlowMeter } from "../../engine/flows.js";
import { edgeNames } from "../../features/star/edges.js";
import { type Arrangement, arrangementOf } from "../../features/topology/parts.js";
import { transferRows } from "../../features/workloads/completion.js";
import type { Network } from "../../network/network.js";
import type { Result } from "../../scenario/result.js";
import type { Scenario } from "../../scenario/schema.js";
import type { Row } from "../../studies/study.js";

const SAMPLES = 200;
const MOST_QUEUES = 64;
/** For a run without an end. It doubles whenever the samples have. */
const OPEN_INTERVAL = 10e6;
/** Sampled before and after the traffic, as a share of its length. */
const MARGIN = 0.05;

export interface StarOutline {
  name: string;
  edgeNames: string[];
  /** The edges that are nodes. */
  members: string[];
}

export interface FlowRecord {
  name: string;
  /** Frame bytes delivered by each of the recording's `timesNs`. */
  deliveredBytes: number[];
  /** The histogram's buckets that are not empty, by their upper edge. */
  latencies: { upToNs: number; packets: number }[];
}

export interface Recording {
  nodes: { name: string; type: string }[];
  arrangement: Arrangement;
  stars: StarOutline[];
  events: { atNs: number; label: string }[];
  /** From before the first packet to after the last delivery. */
  timesNs: number[];
  /** Frame bytes of all flows, by each of `timesNs`. */
  offeredBytes: number[];
  flows: FlowRecord[];
  /** The directions of links in which most waited, with the mean bytes in each interval between `timesNs`. */
  queues: { name: string; meanBytes: number[] }[];
  /** A row for each finite flow. */
  transfers: Row[];
}

interface Sample {
  timeNs: number;
  offeredBytes: number;
  /** In the order of the network's flows. */
  deliveredBytes: number[];
  /** The integral of each direction's queue, in the order of the links. */
  waited: Float64Array;
}

function sampleOf({ flows, links }: Network<Scenario>, timeNs: number): Sample {
  const counts = [...flows.values()].map((meter) => meter.counts());
  const offeredBytes = counts.reduce((sum, flow) => sum + flow.offeredBytes, 0);
  const waited = Float64Array.from(
    [...links.values()].flatMap(({ wires }) => wires),
    (wire) => wire.usage(timeNs).waited,
  );
  return { timeNs, offeredBytes, deliveredBytes: counts.map((flow) => flow.deliveredBytes), waited };
}

/** The stretch that has traffic, which is often a small part of a run that waits for protocols to converge. */
function busyStretch({ scenario }: Network<Scenario>): { from: number; to: number } {
  const { duration = Number.POSITIVE_INFINITY, traffic, nodes } = scenario;
  const spans = [...traffic.values()].map((flow) => ({
    start: ("start" in flow ? flow.start : undefined) ?? 0,
    stop: ("stop" in flow ? flow.stop : undefined) ?? duration,
  }));
  const first = spans.reduce((least, { start }) => Math.min(least, start), duration);
  const last = spans.reduce((most, { stop }) => Math.max(most, Math.min(stop, duration)), 0);
  if (last <= first || [...nodes.values()].some(({ type }) => type === "port")) return { from: 0, to: duration };
  const margin = MARGIN * (last - first);
  return { from: Math.max(0, Math.floor(first - margin)), to: Math.min(duration, last + margin) };
}

/** Returns a function that ends the samples at a time. */
function startSampling(network: Network<Scenario>): (endNs: number) => Sample[] {
  const { clock } = network;
  const { from, to } = busyStretch(network);
  let interval = Number.isFinite(to) ? Math.ceil((to - from) / SAMPLES) : OPEN_INTERVAL;
  let samples: Sample[] = [{ timeNs: from, offeredBytes: 0, deliveredBytes: [], waited: new Float64Array() }];
  const schedule = (): void => {
    const time = from + samples.length * interval;
    if (time < to) clock.at(time, take);
  };
  const take = (): void => {
    if (samples.push(sampleOf(network, clock.now())) > 2 * SAMPLES) {
      samples = samples.filter((_, index) => index % 2 === 0);
      interval *= 2;
    }
    schedule();
  };
  schedule();
  return (endNs) => {
    const [taken, final] = [samples.filter(({ timeNs }) => timeNs < endNs), sampleOf(network, endNs)];
    const settled = endNs > to && isDeepStrictEqual(taken.at(-1)?.deliveredBytes, final.deliveredBytes);
    return settled ? taken : [...taken, final];
  };
}

function latenciesOf(meter: FlowMeter): FlowRecord["latencies"] {
  const buckets: FlowRecord["latencies"] = [];
  meter.histogram().forEach((packets, bucket) => {
    if (packets > 0) buckets.push({ upToNs: bucketStart(bucket + 1), packets });
  });
  return buckets;
}

function queuesOf({ links }: Network<Scenario>, samples: Sample[]): Recording["queues"] {
  const names = [...links].flatMap(([link, { ends }]) => ends.map(({ node }) => `${link} from ${node.name}`));
  const totals = samples[samples.length - 1].waited;
  const longest = [...totals.keys()].filter((wire) => totals[wire] > 0).sort((a, b) => totals[b] - totals[a]);
  return longest.slice(0, MOST_QUEUES).map((wire) => ({
    name: names[wire],
    meanBytes: samples
      .slice(1)
      .map(
        ({ timeNs, waited }, before) =>
          Math.max(0, waited[wire] - (samples[before].waited[wire] ?? 0)) / (timeNs - samples[before].timeNs),
      ),
  }));
}

/** Such as "fail a-b": the keys of an event, and those of its values that are names. */
function labelOf(event: object): string {
  const fields = Object.entries(event).filter(([key, value]) => key !== "at" && value !== undefined);
  return fields.map(([key, value]) => (typeof value === "string" ? `${key} ${value}` : key)).join(" ");
}

function outlineOf({ scenario, nodes, origin }: Network<Scenario>): Pick<Recording, "nodes" | "arrangement" | "stars"> {
  const all = [...nodes.values()];
  const membersOf = (star: string): string[] =>
    all
      .filter((node) => node.interfaces.some(({ kind, name }) => kind === "star" && name === star))
      .map(({ name }) => name);
  return {
    nodes: all.map(({ name, type }) => ({ name, type })),
    arrangement: arrangementOf(origin),
    stars: [...scenario.stars].map(([name, spec]) => ({
      name,
      edgeNames: edgeNames(spec),
      members: membersOf(name),
    })),
  };
}

/** Call it at time zero, and what it returns before the network closes. */
export function startRecording(network: Network<Scenario>): (result: Result) => Recording {
  const samplesUpTo = startSampling(network);
  return (result) => {
    const durationNs = result.durationNs + (result.drainNs ?? 0);
    const samples = samplesUpTo(durationNs);
    const events = network.scenario.events.map((event) => ({ atNs: event.at, label: labelOf(event) }));
    return {
      ...outlineOf(network),
      events: events.filter(({ atNs }) => atNs <= durationNs).sort((a, b) => a.atNs - b.atNs),
      queues: queuesOf(network, samples),
      transfers: transferRows(network, durationNs),
      timesNs: samples.map(({ timeNs }) => timeNs),
      offeredBytes: samples.map(({ offeredBytes }) => offeredBytes),
      flows: [...network.flows].map(([name, meter], index) => ({
        name,
        deliveredBytes: samples.map(({ deliveredBytes }) => deliveredBytes[index] ?? 0),
        latencies: latenciesOf(meter),
      })),
    };
  };
}

/** The bits per second in each interval between `timesNs`, from the bytes counted by those times. */
export const ratesOf = (timesNs: number[], bytes: number[]): number[] =>
  timesNs.slice(1).map((end, index) => (8e9 * (bytes[index + 1] - bytes[index])) / (end - timesNs[index]));
