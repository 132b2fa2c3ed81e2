// Latencies fall into buckets by the top bits of their floating-point form: 128 buckets a doubling, each under 0.8%
// wide, from 2^10 ps (1 ns) to 2^50 ps (19 minutes). Latencies outside that range count in the first or last bucket.
import { Time } from "../core/time";

export const BUCKET_SHIFT: u32 = 16;
export const FIRST_BUCKET: u32 = (127 + 10) << 7;
export const BUCKETS: u32 = 40 << 7;

/** @inline */
export function bucketOf(latency: Time): u32 {
  const bucket = <i32>(reinterpret<u32>(<f32>latency) >> BUCKET_SHIFT) - <i32>FIRST_BUCKET;
  return min<i32>(max<i32>(bucket, 0), BUCKETS - 1);
}
