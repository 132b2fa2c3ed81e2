// A random stream is one 64-bit counter (SplitMix64). Every source and scheduler owns its own.

export const RANDOM_STEP: u64 = 0x9e3779b97f4a7c15;

@unmanaged
export class Random {
  state: u64;
}

/** Turns a counter into 64 random bits. Hot loops keep the counter in a local and add RANDOM_STEP. @inline */
export function scramble(counter: u64): u64 {
  let bits = (counter ^ (counter >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

export function randomSeed(random: Random, seed: u32, stream: u32): void {
  random.state = scramble(((<u64>seed) << 32) + <u64>stream + RANDOM_STEP);
}

/** @inline */
export function randomBits(random: Random): u64 {
  random.state += RANDOM_STEP;
  return scramble(random.state);
}

/** Maps 32 random bits to 0 .. bound - 1. @inline */
export function scaleBits(bits: u32, bound: u32): u32 {
  return <u32>((<u64>bits * <u64>bound) >> 32);
}

/** @inline */
export function randomBelow(random: Random, bound: u32): u32 {
  return scaleBits(<u32>randomBits(random), bound);
}
