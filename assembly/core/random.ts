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

/** Maps 32 random bits to an exponential variate of mean 1, right to about 1e-7. @inline */
export function exponential(bits: u32): f32 {
  // -ln(u) for u = x / 2^31. Write x as 2^power times m, with m near 1; then ln(m) = 2 atanh((m - 1) / (m + 1)).
  const x = reinterpret<i32>(<f32>(<i32>((bits >> 1) | 1)));
  const power = (x - 0x3f3504f3) >> 23;
  const m = reinterpret<f32>(x - (power << 23));
  const z = (m - 1) / (m + 1);
  const zz = z * z;
  const doublings = 31 - power;
  return <f32>doublings * <f32>Math.LN2 - z * (2 + zz * (0.6666667 + zz * (0.4 + zz * 0.2857143)));
}
