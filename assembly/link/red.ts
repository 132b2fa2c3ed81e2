// Random early detection, after Floyd and Jacobson (1993). Queue lengths are picoseconds of line time.
import { Random, randomBits } from "../core/random";
import { nth } from "../core/span";
import { Time } from "../core/time";

/** What RED keeps for one class. */
@unmanaged
export class RedAverage {
  length: f64;
  /** The earliest that the queue can have emptied since the last arrival. */
  emptyAt: Time;
  /** Arrivals above `least` since the last that was chosen. */
  spared: u32;
  padding: u32;
}

@unmanaged
export class Red {
  least: f64;
  most: f64;
  /** The chance at `most`. */
  chance: f64;
  /** Of a new sample in the average. */
  weight: f64;
  /** It marks the packets that are ECN-capable, and drops only the others. */
  marks: bool;
  /** By class. */
  averages: RedAverage;
  random: Random;
}

/** The library's power function has tables, and the fast path can have none. */
function raise(base: f64, power: u64): f64 {
  let result: f64 = 1;
  for (; power !== 0; power >>= 1, base *= base) {
    if (power & 1) result *= base;
  }
  return result;
}

/** Takes an arrival that finds `found` queued and would add `lineTime`, and returns whether to drop or mark it. */
export function redChooses(red: Red, level: u32, time: Time, found: Time, lineTime: Time): bool {
  const average = nth(red.averages, level);
  // An idle queue's average falls as if frames like this one had kept finding it empty.
  if (found === 0 && time > average.emptyAt) {
    average.length *= raise(1 - red.weight, <u64>((time - average.emptyAt) / lineTime));
  }
  average.length += red.weight * (<f64>found - average.length);
  let chosen = average.length >= red.most;
  const between = !chosen && average.length > red.least;
  if (between) {
    // Dividing by what is left of 1 spreads the gaps between chosen packets evenly.
    const chance = (red.chance * (average.length - red.least)) / (red.most - red.least);
    const draw = <f64>(<u32>randomBits(red.random)) / 4294967296.0;
    chosen = draw * (1 - <f64>average.spared * chance) < chance;
  }
  average.spared = between && !chosen ? average.spared + 1 : 0;
  average.emptyAt = time + found + (chosen && !red.marks ? 0 : lineTime);
  return chosen;
}
