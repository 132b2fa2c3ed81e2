/** Virtual time in picoseconds: a byte at 400 Gb/s is exactly 20. It lasts 53 days. */
export type Time = i64;

export const NEVER: Time = 1 << 62;
