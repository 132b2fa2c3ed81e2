// A scenario's generators as the tester's streams. Loads are fractions of the line rate.
import type { FlowMeter } from "../../engine/flows.js";
import type { EngineSource, Pace } from "../../engine/source.js";
import { IMIX } from "../../engine/template.js";
import { gapAt } from "../../features/traffic/generator.js";
import { generatedTraffic } from "../../features/traffic/schema.js";
import type { TrafficRate } from "../../formats/units.js";
import type { Network } from "../../network/network.js";
import type { LoadedScenario } from "../../scenario/load.js";
import { sum } from "../../sum.js";
import { WIRE_OVERHEAD_BYTES } from "../../wire/ethernet.js";
import type { FrameSize, Rate } from "./result.js";

/** How long routing and signaling may take, after the last `start` in the scenario. */
export const LONGEST_WARM_UP = 600e9;

export interface StreamChoice {
  /** Test between these hosts, in place of the scenario's traffic. */
  from?: string;
  to?: string;
}

/** One generator at one frame size. */
export interface PlannedStream {
  name: string;
  /** Its key under `traffic`. */
  flow: string;
  frame: FrameSize;
  /** What the scenario had it send, as a share of a line of so many bits a second. */
  demand(lineBits: number): number;
}

function demandOf({
  frame,
  rate,
  load = 1,
}: {
  frame: FrameSize;
  rate?: TrafficRate;
  load?: number;
}): PlannedStream["demand"] {
  if (rate === undefined) return () => load;
  const bytes = frame === "imix" ? sum(IMIX) / IMIX.length : frame;
  return (lineBits) => ((bytes + WIRE_OVERHEAD_BYTES) * 8e9) / gapAt(rate)(bytes) / lineBits;
}

/** Keeps only the generators, one of each for each size, silent and set to the line rate. `start` is when they may send. */
export function planStreams(
  { scenario, origin }: LoadedScenario,
  frames: readonly FrameSize[],
  choice: StreamChoice,
): { streams: PlannedStream[]; start: number } {
  const { traffic } = scenario;
  const hosts = [...scenario.nodes].flatMap(([name, { type }]) => (type === "host" ? [name] : []));
  const starts = [...traffic.values(), ...scenario.tunnels.values()].map((spec) =>
    "start" in spec ? Number(spec.start) : 0,
  );
  const chosen = (choice.from ?? choice.to) !== undefined;
  const generators = [...traffic].flatMap(([name, spec]) => (!chosen && "burst" in spec ? [{ name, spec }] : []));
  if (generators.length === 0) {
    const from = choice.from ?? hosts.find((host) => host !== choice.to);
    const to = choice.to ?? hosts.find((host) => host !== from);
    if (from === undefined || to === undefined)
      throw origin.error([], "has nothing to test; add two hosts, or generated traffic");
    generators.push({ name: "test", spec: generatedTraffic.parse({ from, to }) });
  }
  traffic.clear();
  const silent = { load: 1, rate: undefined, count: 0, start: LONGEST_WARM_UP, stop: undefined };
  const streams = frames.flatMap((frame) =>
    generators.map(({ name, spec }) => {
      const flow = frames.length > 1 ? `${name} (${frame})` : name;
      traffic.set(flow, { ...spec, ...silent, frame, arrivals: "constant", dontFragment: true });
      return { name, flow, frame, demand: demandOf(spec) };
    }),
  );
  scenario.events = [];
  scenario.warmup = 0;
  return { streams, start: Math.max(0, ...starts) };
}

/** A flow's source at one sender. A star's flow has one at each edge. */
export interface Sender {
  source: EngineSource;
  /** At a load of 1. */
  gap: Pace["gap"];
  /** Of its node's line. */
  share: number;
}

export interface Stream {
  name: string;
  meter: FlowMeter;
  senders: Sender[];
}

export const framesPerSecond = ({ source, gap }: Sender): number => 1e9 / gap(source.meanFrameBytes);

/** The streams that leave one node share its line in the scenario's proportions. */
export function findStreams(network: Network, planned: PlannedStream[]): Stream[] {
  const streams = planned.map(
    ({ name, flow }): Stream => ({ name, meter: network.flows.get(flow) as FlowMeter, senders: [] }),
  );
  const indexOf = new Map(streams.map(({ meter }, index) => [meter.id, index]));
  for (const { sources } of network.plane.nodes) {
    const here = sources.flatMap((source) => {
      const [index, gap, bytes] = [indexOf.get(source.flow), source.pace?.gap, source.meanFrameBytes];
      if (index === undefined || gap === undefined) return [];
      return [
        { source, gap, index, demand: planned[index].demand(((bytes + WIRE_OVERHEAD_BYTES) * 8e9) / gap(bytes)) },
      ];
    });
    const total = sum(here.map(({ demand }) => demand));
    for (const { source, gap, index, demand } of here) {
      const share = total > 0 ? demand / total : 1 / here.length;
      if (share > 0) streams[index].senders.push({ source, share, gap: (bytes) => gap(bytes) / share });
    }
  }
  const sending = streams.filter(({ senders }) => senders.length > 0);
  if (sending.length === 0) throw network.origin.error(["traffic"], "has no generator to test with");
  return sending;
}

/** The mean, with the FCS. */
export function meanFrameBytes(senders: Sender[]): number {
  const sizes = senders.map(({ source }) => source.meanFrameBytes);
  if (sizes.every((bytes) => bytes === sizes[0])) return sizes[0];
  return (
    sum(senders.map((sender, index) => framesPerSecond(sender) * sizes[index])) / sum(senders.map(framesPerSecond))
  );
}

export function rateOf(senders: Sender[], load: number): Rate {
  const [frames, bytes] = [load * sum(senders.map(framesPerSecond)), meanFrameBytes(senders)];
  return {
    framesPerSecond: Math.round(frames),
    l1BitsPerSecond: Math.round(frames * (bytes + WIRE_OVERHEAD_BYTES) * 8),
    l2BitsPerSecond: Math.round(frames * bytes * 8),
    percentOfLine: 100 * load,
  };
}
