import { HEAT_MAP_SIZE } from "../../engine/fabric/devices.js";
import {
  type HeatMap,
  heatMap,
  type LoggedSend,
  loggedSends,
  measureStar,
  queuedBytes,
  type StarMeasures,
  type StarSums,
  sumsOf,
} from "../../engine/fabric/measures.js";
import type { Network } from "../../network/network.js";
import { perNetwork } from "../../network/state.js";
import { afterWarmup } from "../../network/warmup.js";
import { SHOWN_SLOTS } from "./design.js";
import type { ReservationResult } from "./reservations.js";
import type { PhotonicStar } from "./star.js";

const SAMPLES = 100;
/** For a run without an end. It doubles whenever the samples have. */
const OPEN_INTERVAL = 10e6;

/** Bytes in VOQs at `intervalNs`, twice that, and so on: at all edges together, and at the fullest. */
export interface VoqDepth {
  intervalNs: number;
  totalBytes: number[];
  fullestEdgeBytes: number[];
}

/** Some slots of the first wavelength of one core: for each of the first edges, where it sent in each, or -1. */
export interface ScheduleSample {
  core: number;
  startNs: number;
  slotNs: number;
  destinations: number[][];
}

export interface PhotonicStarResult extends StarMeasures {
  voqDepth: VoqDepth;
  voqHeatMap: HeatMap;
  schedule: ScheduleSample;
  reservations: Record<string, ReservationResult>;
  /** Every slot and burst of the stretch that the `log` key asks for. */
  log?: LoggedSend[];
}

/** An Ethernet star has only its throughput. */
export interface StarResult extends Partial<PhotonicStarResult> {
  /** In the unit of `load`. */
  throughput: number;
  throughputBps: number;
  slotFill: number;
  capacityBps: number;
}

/** Behind concentrators this is more than `throughput`, since the edges could send more than the cores can take. */
export const shareOfCapacity = ({ throughputBps, capacityBps }: StarResult): number => throughputBps / capacityBps;

export interface StarsPart {
  stars: Record<string, StarResult>;
}

const reportersOf = perNetwork(() => new Map<string, (durationNs: number) => StarResult>());

/** Gives a star its entry in the result. */
export function listStar(network: Network, name: string, report: (durationNs: number) => StarResult): void {
  reportersOf(network).set(name, report);
}

export function reportStars(network: Network, durationNs: number): StarsPart["stars"] {
  return Object.fromEntries([...reportersOf(network)].map(([name, report]) => [name, report(durationNs)]));
}

function sampleDepth({ clock, scenario }: Network, { engine }: PhotonicStar): VoqDepth {
  const intervalNs =
    scenario.duration === undefined ? OPEN_INTERVAL : Math.max(1, Math.floor(scenario.duration / SAMPLES));
  const depth: VoqDepth = { intervalNs, totalBytes: [], fullestEdgeBytes: [] };
  const sample = (): void => {
    const queued = queuedBytes(engine);
    depth.totalBytes.push(queued.reduce((sum, bytes) => sum + bytes));
    if (depth.fullestEdgeBytes.push(Math.max(...queued)) === 2 * SAMPLES) {
      depth.intervalNs *= 2;
      depth.totalBytes = depth.totalBytes.filter((_, index) => index % 2 === 1);
      depth.fullestEdgeBytes = depth.fullestEdgeBytes.filter((_, index) => index % 2 === 1);
    }
    clock.at((depth.totalBytes.length + 1) * depth.intervalNs, sample);
  };
  clock.at(intervalNs, sample);
  return depth;
}

function sampleSchedule({ engine, design: { cores, edges, slot, log } }: PhotonicStar): ScheduleSample {
  const core = Math.max(
    0,
    cores.findIndex((mode) => mode !== "burst"),
  );
  const slots = Math.min(log.slots, SHOWN_SLOTS);
  const destinations = edges.slice(0, HEAT_MAP_SIZE).map(() => new Array<number>(slots).fill(-1));
  for (const send of loggedSends(engine, destinations.length)) {
    const column = Math.floor((send.timeNs - log.start) / slot + 1e-9);
    if (send.core === core && send.wavelength === 0 && column < slots)
      destinations[send.from][column] = send.via ?? send.to;
  }
  return { core, startNs: log.start, slotNs: slot, destinations };
}

export function reportOn(
  network: Network,
  star: PhotonicStar,
  logs: boolean,
  reservations: () => PhotonicStarResult["reservations"],
): void {
  const depth = sampleDepth(network, star);
  let before: StarSums | undefined;
  afterWarmup(network, () => {
    before = sumsOf(star.engine, network.clock.now());
  });
  listStar(
    network,
    star.design.name,
    (durationNs): PhotonicStarResult => ({
      ...measureStar(star.engine, durationNs, star.coreCount, before),
      reservations: reservations(),
      voqDepth: structuredClone(depth),
      voqHeatMap: heatMap(star.engine),
      schedule: sampleSchedule(star),
      ...(logs ? { log: loggedSends(star.engine) } : {}),
    }),
  );
}
