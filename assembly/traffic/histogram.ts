// Latencies fall into buckets by the top bits of their floating-point form: 128 buckets a doubling, each under 0.8%
// wide, from 1 ps to the end of time. Only the pages that are used cost memory.
import { Time } from "../core/time";

export const BUCKET_SHIFT: u32 = 16;
export const FIRST_BUCKET: u32 = 127 << 7;
export const BUCKETS: u32 = 63 << 7;

/** The bucket's number, plus FIRST_BUCKET. @inline */
export function bucketOf(latency: Time): u32 {
  return reinterpret<u32>(<f32>(latency | 1)) >> BUCKET_SHIFT;
}
