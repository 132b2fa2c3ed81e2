import type { Random } from "../../random.js";
import { type Spread, spreadOf, type Timing } from "./timing.js";

export const KEY_PATTERNS = ["random", "routed", "zipf", "sequential", "capture"] as const;
export type KeyPattern = (typeof KEY_PATTERNS)[number];

export interface PatternResult {
  pattern: KeyPattern | "trace";
  keys: number;
  /** The share of the keys that match anything. */
  hitRate: number;
  /** The median of the samples. Null is not measured. */
  lookupsPerSecond: number | null;
  spread: Spread | null;
}

export function speedOf(timing: Timing | null): Pick<PatternResult, "lookupsPerSecond" | "spread"> {
  return { lookupsPerSecond: timing?.median ?? null, spread: spreadOf(timing) };
}

/** Draws ranks below `size`, with rank r as likely as 1 / (r + 1). */
export function zipfRanks(size: number, random: Random): () => number {
  const sums = new Float64Array(size);
  for (let rank = 0, sum = 0; rank < size; rank++) {
    sum += 1 / (rank + 1);
    sums[rank] = sum;
  }
  return () => {
    const wanted = random() * sums[size - 1];
    let low = 0;
    for (let high = size - 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (sums[middle] < wanted) low = middle + 1;
      else high = middle;
    }
    return low;
  };
}
