// Reads what a star's devices have counted. Call these between windows.
import { Send } from "../layout/fabric.js";
import { type CoreMode, edgeCapacity } from "./design.js";
import type { EngineStar } from "./star.js";

export interface StarMeasures {
  /** Delivered frame bytes over the edges' raw capacity. */
  throughput: number;
  /** The same bytes, as a rate. */
  throughputBps: number;
  /** The part of the sent slots' payload that held bytes. */
  slotFill: number;
  /** Jain's index, over pairs of edges, of the part of their bytes that was sent. */
  fairness: number;
  /** Rate x wavelengths x ports x cores. */
  capacityBps: number;
  /** With `ecn`: the packets that it marked. */
  marked?: number;
  slots: { sent: number; unused: number; lost: number; late: number };
  /** Means over the packets that crossed. */
  latencyNs: { aggregation: number; scheduling: number; propagation: number; resequencing: number };
  cores: { mode: CoreMode; sends: number; bytes: number; burstsLost?: number }[];
}

/** A slot or a burst. `timeNs` is when it reaches its core. */
export interface LoggedSend {
  timeNs: number;
  durationNs: number;
  core: number;
  wavelength: number;
  from: number;
  to: number;
  bytes: number;
  /** For a slot that waits at a relay, or in the core: where it goes first, and how long until it leaves for `to`. */
  via?: number;
  holdSlots?: number;
}

/** The most bytes seen in a VOQ, by source and destination, in blocks of `edgesPerCell` edges. */
export interface HeatMap {
  edgesPerCell: number;
  peakBytes: number[][];
}

const EXIT_SUMS = ["bytes", "packets", "aggregation", "scheduling", "propagation", "resequencing"] as const;
export type StarSums = Record<(typeof EXIT_SUMS)[number] | "slotBytes" | "slotRoom" | "now", number>;

const ratio = (part: number, whole: number): number => (whole === 0 ? 0 : part / whole);

function total<T, K extends keyof T>(records: readonly (T & Record<K, number>)[], field: K): number {
  return records.reduce((sum, record) => sum + record[field], 0);
}

export const queuedBytes = ({ edges }: EngineStar): number[] => edges.map((edge) => edge.bytes);

function survey({ edges, memory }: EngineStar): void {
  for (const edge of edges) memory.wasm.edgeSurvey(edge.at);
}

/** The sums behind a star's rates and means, at the virtual time `now`. */
export function sumsOf({ edges, exits }: EngineStar, now: number): StarSums {
  const ofExits = EXIT_SUMS.map((field) => [field, total(exits, field)]);
  return {
    ...Object.fromEntries(ofExits),
    slotBytes: total(edges, "slotBytes"),
    slotRoom: total(edges, "slotRoom"),
    now,
  };
}

/** `cores` is the number that have been added by `now`. Rates and means leave out what was summed `before`. */
export function measureStar(star: EngineStar, now: number, cores: number, before?: StarSums): StarMeasures {
  const { design, edges, exits } = star;
  survey(star);
  const sums = sumsOf(star, now);
  const since = (field: keyof StarSums): number => sums[field] - (before?.[field] ?? 0);
  const mean = (part: keyof StarMeasures["latencyNs"]): number =>
    Math.round(ratio(since(part), since("packets"))) / 1000;
  const squares = total(edges, "pairs") * total(edges, "shareSquares");
  return {
    throughput: ratio(since("bytes") * 8e9, edgeCapacity(design) * edges.length * since("now")),
    throughputBps: ratio(since("bytes") * 8e9, since("now")),
    slotFill: ratio(since("slotBytes"), since("slotRoom")),
    fairness: squares === 0 ? 1 : Math.min(1, total(edges, "shareSum") ** 2 / squares),
    capacityBps: design.rate * design.wavelengths * design.ports * cores,
    ...(design.ecn === undefined ? {} : { marked: total(exits, "marked") }),
    slots: {
      sent: total(edges, "slotsSent"),
      unused: total(edges, "slotsUnused"),
      lost: total(edges, "slotsLost"),
      late: total(edges, "slotsLate"),
    },
    latencyNs: {
      aggregation: mean("aggregation"),
      scheduling: mean("scheduling"),
      propagation: mean("propagation"),
      resequencing: mean("resequencing"),
    },
    cores: design.cores.slice(0, cores).map((mode, core) => {
      const fibers = edges.map((_, edge) => star.fiber(edge, core));
      const bursts = mode === "burst" ? { burstsLost: star.cores[core].burstsLost } : {};
      return { mode, sends: total(fibers, "sends"), bytes: total(fibers, "bytes"), ...bursts };
    }),
  };
}

/** As of the last `measureStar`. */
export function heatMap({ edges, memory, record }: EngineStar): HeatMap {
  const edgesPerCell = 2 ** record.peakShift;
  const size = Math.ceil(edges.length / edgesPerCell);
  const peakBytes = Array.from({ length: size }, () => new Array<number>(size).fill(0));
  for (const edge of edges) {
    const row = peakBytes[edge.index >> record.peakShift];
    for (const [column, peak] of new Uint32Array(memory.buffer, edge.peaks, size).entries()) {
      row[column] = Math.max(row[column], peak);
    }
  }
  return { edgesPerCell, peakBytes };
}

/** The log of the first `edgeCount` edges, in time order. */
export function loggedSends({ edges, memory }: EngineStar, edgeCount = edges.length): LoggedSend[] {
  const sends = edges.slice(0, edgeCount).flatMap((edge) =>
    Array.from({ length: edge.logged }, (_, index): LoggedSend => {
      const { time, duration, core, wavelength, destination, via, hold, bytes } = memory.record(Send, edge.log, index);
      const send = { timeNs: time, durationNs: duration, core, wavelength, from: edge.index, to: destination, bytes };
      return hold === 0 ? send : { ...send, via, holdSlots: hold };
    }),
  );
  return sends.sort((a, b) => a.timeNs - b.timeNs);
}
