// Lays out what a link has beyond a plain port: see assembly/link/link-queue.ts.
import type { Dataplane } from "./dataplane.js";
import { Channel, DeviceKind, PRIORITY_MASK } from "./layout/core.js";
import { LinkQueue, PRIORITIES, Red, RedAverage, RoundRobin, Shaper } from "./layout/link.js";
import type { Memory } from "./memory.js";

/** The line bytes that a turn gives the class with the least weight: one full frame. */
const QUANTUM = 1538;
/** In picoseconds, well within the fast path's clock. */
const LONGEST_TURN = 2 ** 60;

export interface QueueOptions {
  /** Bits per second. */
  rate: number;
  /** Eight strict-priority queues in place of one FIFO. */
  priority?: boolean;
  /** Round robin among the eight instead. A class without a weight has the least of the others'. */
  weights?: readonly (number | undefined)[];
  /** Its rate counts whole frames, and its burst is bytes. */
  shaper?: { rate: number; burst: number };
  /** The thresholds are bytes of line time. */
  red?: { min: number; max: number; probability: number; weight: number; mark: boolean };
  /** The chance that a frame is lost. */
  loss?: number;
  /** The most that is added to a frame's delay. */
  jitter?: number;
}

export function needsLinkQueue({ rate, priority, weights, shaper, red, loss, jitter }: QueueOptions): boolean {
  return Boolean(priority || weights || shaper || red || loss || jitter) || !Number.isInteger(8e12 / rate);
}

function createRoundRobin(memory: Memory, { rate, weights }: QueueOptions): number {
  if (weights === undefined) return 0;
  const least = Math.min(...weights.filter((weight) => weight !== undefined));
  const quanta = memory.array(BigInt64Array, PRIORITIES);
  for (const level of quanta.keys()) {
    const turn = ((weights[level] ?? least) / least) * QUANTUM * (8e12 / rate);
    quanta[level] = BigInt(Math.ceil(Math.min(turn, LONGEST_TURN)));
  }
  return memory.create(RoundRobin, { quanta: quanta.byteOffset, credits: memory.allocate(8 * PRIORITIES) }).at;
}

function createShaper(memory: Memory, { shaper }: QueueOptions): number {
  if (shaper === undefined) return 0;
  return memory.create(Shaper, { burst: (shaper.burst * 8e9) / shaper.rate, byteTime: 8e12 / shaper.rate }).at;
}

function createRed(plane: Dataplane, name: string, { rate, red }: QueueOptions): number {
  if (red === undefined) return 0;
  return plane.memory.create(Red, {
    least: (red.min * 8e12) / rate,
    most: (red.max * 8e12) / rate,
    chance: red.probability,
    weight: red.weight,
    marks: red.mark,
    averages: plane.memory.allocate(PRIORITIES * RedAverage.bytes),
    random: plane.randomStream(`red ${name}`),
  }).at;
}

/** It has no wire yet. `name` selects its random streams. */
export function createLinkQueue(plane: Dataplane, name: string, options: QueueOptions): LinkQueue {
  const { memory } = plane;
  const { rate, priority, weights, shaper, loss = 0, jitter = 0 } = options;
  const hasClasses = priority || weights !== undefined;
  const holds = hasClasses || shaper !== undefined;
  return memory.create(LinkQueue, {
    kind: DeviceKind.LinkQueue,
    due: Number.POSITIVE_INFINITY,
    channel: memory.create(Channel).at,
    queues: holds ? memory.allocate(PRIORITIES * Channel.bytes) : 0,
    waitingTimes: holds ? memory.allocate(PRIORITIES * 8) : 0,
    classMask: hasClasses ? PRIORITY_MASK : 0,
    roundRobin: createRoundRobin(memory, options),
    shaper: createShaper(memory, options),
    red: createRed(plane, name, options),
    byteWhole: Math.floor(8e12 / rate),
    byteFraction: Math.floor(((8e12 / rate) % 1) * 2 ** 32),
    lossThreshold: loss * 2 ** 32,
    jitter,
    random: plane.randomStream(`link ${name}`),
  });
}
