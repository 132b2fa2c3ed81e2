// Timings that carry their spread, and the least that counts as a measurement.

import { InputError } from "../../errors.js";
import { parseTime } from "../../formats/units.js";
import { percentile } from "../../percentile.js";

/** Of the samples whose median a figure is. */
export interface Spread {
  min: number;
  max: number;
  samples: number;
}

export interface Timing extends Spread {
  median: number;
}

/** How many samples a measurement's duration is cut into. */
export const SAMPLES = 7;
const FEWEST_FOR_MEDIAN = 10;
const FEWEST_FOR_P99 = 100;

export function millisecondsOf(flag: string, time: string): number {
  const milliseconds = parseTime(time) / 1e6;
  if (!(milliseconds >= 1)) throw new InputError(`${flag} ${time} is too short; give at least 1ms`);
  return milliseconds;
}

/** Null unless work was done in every sample. One with none shows that the machine was too busy, or the time too short. */
export function timingOf(samples: number[]): Timing | null {
  if (samples.length === 0 || !samples.every((sample) => sample > 0 && Number.isFinite(sample))) return null;
  const sorted = samples.toSorted((a, b) => a - b);
  return { median: percentile(sorted, 0.5), min: sorted[0], max: percentile(sorted, 1), samples: sorted.length };
}

export function spreadOf(timing: Timing | null): Spread | null {
  return timing && { min: timing.min, max: timing.max, samples: timing.samples };
}

/** `rateFor` measures for as many milliseconds as it is given. */
export async function sampleRate(
  milliseconds: number,
  rateFor: (milliseconds: number) => number | Promise<number>,
): Promise<Timing | null> {
  const samples: number[] = [];
  while (samples.length < SAMPLES) samples.push(await rateFor(milliseconds / SAMPLES));
  return timingOf(samples);
}

export interface Delays {
  p50: number;
  /** Null with too few samples. */
  p99: number | null;
  max: number;
  samples: number;
}

/** Undefined with too few samples. */
export function delaysOf(nanoseconds: number[]): Delays | undefined {
  const sorted = nanoseconds.map(Math.round).sort((a, b) => a - b);
  if (sorted.length < FEWEST_FOR_MEDIAN) return undefined;
  const p99 = sorted.length < FEWEST_FOR_P99 ? null : percentile(sorted, 0.99);
  return { p50: percentile(sorted, 0.5), p99, max: percentile(sorted, 1), samples: sorted.length };
}
