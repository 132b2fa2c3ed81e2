/** By nearest rank. 0 if there is no value. */
export const percentile = (sorted: ArrayLike<number>, share: number): number =>
  sorted[Math.max(Math.ceil(share * sorted.length) - 1, 0)] ?? 0;
