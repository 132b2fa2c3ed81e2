import { sum } from "../sum.js";

export interface Estimate {
  mean: number;
  /** The half-width of the 95% confidence interval; null for a single sample. */
  ci95: number | null;
}

/** The 97.5th percentile of Student's t for 1 to 5 degrees of freedom, where the series below is too coarse. */
const STUDENT_T = [12.7062, 4.3027, 3.1824, 2.7764, 2.5706];
const NORMAL_QUANTILE = 1.959964;

/** The 97.5th percentile of Student's t, by the Cornish-Fisher series. */
function studentT(degrees: number): number {
  if (degrees <= STUDENT_T.length) return STUDENT_T[degrees - 1];
  const z = NORMAL_QUANTILE;
  const terms = [
    z,
    (z ** 3 + z) / 4,
    (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96,
    (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384,
    (79 * z ** 9 + 776 * z ** 7 + 1482 * z ** 5 - 1920 * z ** 3 - 945 * z) / 92160,
  ];
  return sum(terms.map((term, power) => term / degrees ** power));
}

export const mean = (values: readonly number[]): number => sum(values) / values.length;

/** The mean of independent replications, with its confidence interval. */
export function estimate(samples: readonly number[]): Estimate {
  const count = samples.length;
  const center = mean(samples);
  if (count < 2) return { mean: center, ci95: null };
  if (samples.every((sample) => sample === samples[0])) return { mean: samples[0], ci95: 0 };
  const variance = sum(samples.map((sample) => (sample - center) ** 2)) / (count - 1);
  return { mean: center, ci95: studentT(count - 1) * Math.sqrt(variance / count) };
}

/** Gathers the items that have the same key, such as the replications of one point, in order of first appearance. */
export function groupsOf<T>(items: readonly T[], key: (item: T) => unknown): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const name = JSON.stringify(key(item));
    const group = groups.get(name);
    if (group === undefined) groups.set(name, [item]);
    else group.push(item);
  }
  return [...groups.values()];
}

/** The value in the middle of a sweep. */
export const middle = (values: readonly number[]): number => values[values.length >> 1];
