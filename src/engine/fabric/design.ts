// What a star is made of, and the figures that follow from that. Times are in nanoseconds.
import { Access, SchedulerKind } from "../layout/fabric.js";
import type { Policy } from "./scheduler.js";

export const CORE_MODES = ["tdm", "circuit", "burst"] as const;
export type CoreMode = (typeof CORE_MODES)[number];

export interface EdgeDesign {
  name: string;
  /** To each core. */
  delays: number[];
  clockOffset: number;
  /** Nanoseconds gained in a nanosecond. */
  clockDrift: number;
}

export interface StarDesign {
  name: string;
  edges: EdgeDesign[];
  /** All that the star will ever have. The first `initialCores` are there from the start. */
  cores: CoreMode[];
  initialCores: number;
  /** Of each core. With fewer ports than edges, concentrators share them. */
  ports: number;
  wavelengths: number;
  /** Of a wavelength, in bits per second. */
  rate: number;
  slot: number;
  guard: number;
  wait: number;
  policy: Policy;
  iterations: number;
  frameSlots: number;
  classes: number;
  /** Bytes. By default they follow from the round trip. */
  voq?: number;
  buffer?: number;
  /** Packets that find more bytes than this in their VOQ are marked. */
  ecn?: number;
  /** The stretch of time whose sends are logged. */
  log: { start: number; slots: number };
}

/** To encode and act on a request or a grant. */
const SIGNALING = 1000;
const LEAST_VOQ_BYTES = 2 ** 20;
const VOQS_PER_BUFFER = 32;
export const MAX_QUEUE_BYTES = 2 ** 30;

const bytesIn = (time: number, rate: number): number => Math.floor((time * rate) / 8e9 + 1e-6);

export const edgesPerPort = (edges: number, ports: number): number => Math.ceil(edges / ports);

export const slotPayload = ({ slot, guard, rate }: Pick<StarDesign, "slot" | "guard" | "rate">): number =>
  bytesIn(slot - guard, rate);

export const circuitPayload = ({ slot, rate }: StarDesign): number => bytesIn(slot, rate);

export const signalingTime = ({ slot, guard }: StarDesign): number => Math.min(SIGNALING, slot - guard);

/** An edge's raw capacity in bits per second: the unit of `load`. */
export const edgeCapacity = ({ rate, wavelengths, initialCores }: StarDesign): number =>
  rate * wavelengths * initialCores;

/** How long before a slot its core must schedule it. */
export function leadOf(design: StarDesign, core: number): number {
  return 2 * Math.max(...design.edges.map(({ delays }) => delays[core])) + signalingTime(design);
}

export const longestLead = (design: StarDesign): number =>
  Math.max(...design.cores.map((_, core) => leadOf(design, core)));

export function accessOf({ policy: { kind } }: StarDesign, mode: CoreMode): Access {
  if (mode === "burst") return Access.Burst;
  if (mode === "circuit" || kind === SchedulerKind.Frame) return Access.Planned;
  return kind === SchedulerKind.Tdm || kind === SchedulerKind.File ? Access.Fixed : Access.Granted;
}

/** By default a VOQ holds what its edge can send in twice the time that it takes to get a slot. */
export function queueLimits(design: StarDesign): { voqLimit: number; bufferLimit: number } {
  const plans = design.cores.some((mode) => accessOf(design, mode) === Access.Planned);
  const reaction = longestLead(design) + design.wait + (plans ? 2 * design.frameSlots : 2) * design.slot;
  const needed = bytesIn(2 * reaction, design.rate * design.wavelengths * design.cores.length);
  const voqLimit = Math.min(design.voq ?? Math.max(LEAST_VOQ_BYTES, needed), MAX_QUEUE_BYTES);
  const partlyFilled = 2 * design.edges.length * slotPayload(design);
  const bufferLimit = design.buffer ?? Math.max(VOQS_PER_BUFFER * voqLimit, partlyFilled);
  return { voqLimit, bufferLimit: Math.min(bufferLimit, 2 * MAX_QUEUE_BYTES) };
}
