// A random stream is one 64-bit counter (SplitMix64). Every source and scheduler owns its own.

export const RANDOM_STEP: u64 = 0x9e3779b97f4a7c15;
const SQRT_HALF_BITS: i32 = 0x3f3504f3;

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

/** Maps each lane's 32 random bits to an exponential variate of mean 1, an f32 that is right to about 1e-6. @inline */
export function exponentials(bits: v128): v128 {
  // -ln(u) for u = x / 2^31. Write x as 2^power times m, with m near 1; then ln(m) = 2 atanh((m - 1) / (m + 1)).
  const x = f32x4.convert_i32x4_s(v128.or(i32x4.shr_u(bits, 1), i32x4.splat(1)));
  const power = i32x4.shr_s(i32x4.sub(x, i32x4.splat(SQRT_HALF_BITS)), 23);
  const m = i32x4.sub(x, i32x4.shl(power, 23));
  const z = f32x4.div(f32x4.sub(m, f32x4.splat(1)), f32x4.add(m, f32x4.splat(1)));
  const zz = f32x4.mul(z, z);
  const tail = f32x4.add(
    f32x4.splat(0.6666667),
    f32x4.mul(zz, f32x4.add(f32x4.splat(0.4), f32x4.mul(zz, f32x4.splat(0.2857143)))),
  );
  const doublings = f32x4.convert_i32x4_s(i32x4.sub(i32x4.splat(31), power));
  return f32x4.sub(
    f32x4.mul(doublings, f32x4.splat(<f32>Math.LN2)),
    f32x4.mul(z, f32x4.add(f32x4.splat(2), f32x4.mul(zz, tail))),
  );
}

/** @inline */
export function exponential(bits: u32): f32 {
  return f32x4.extract_lane(exponentials(i32x4.splat(bits)), 0);
}
