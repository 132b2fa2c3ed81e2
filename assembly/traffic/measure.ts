// What a receiver measures of a run of one flow's packets: latency, gaps and bytes.
import { FlowCounters } from "../core/flow";
import { early, even, late, odd, sumOf } from "../core/fours";
import { FCS_BYTES, frameBytes, MIN_FRAME_BYTES, Packet } from "../core/packet";
import { addressOf, nth, Span } from "../core/span";
import { Time } from "../core/time";
import { BUCKET_SHIFT, bucketOf, FIRST_BUCKET } from "./histogram";

/** Its words are: data; stream; flow and length; port, flags and headroom. */
const SECOND_HALF: usize = offsetof<Packet>("data");

/** @inline */
function addLatencies(counters: FlowCounters, sum: u64): void {
  counters.latencyLow += sum;
  counters.latencyHigh += <u64>(counters.latencyLow < sum);
}

/** @inline */
function histogramOf(counters: FlowCounters): Span<u64> {
  return changetype<Span<u64>>(addressOf(counters.histogram) - 8 * FIRST_BUCKET);
}

/** @inline */
function greatest(lanes: v128): u32 {
  const pairs = i32x4.max_u(lanes, v128.shuffle<u32>(lanes, lanes, 2, 3, 0, 1));
  return max<u32>(i32x4.extract_lane(pairs, 0), i32x4.extract_lane(pairs, 1));
}

/** The latencies of two packets, given their first halves. @inline */
function latenciesOf(a: v128, b: v128): v128 {
  return i64x2.sub(even(a, b), odd(a, b));
}

/** Takes four packets at a time, while they are of one flow and their latencies fit 31 bits. So must their gaps. */
function measureFours(counters: FlowCounters, first: Packet, end: Packet, last: Time): Packet {
  const histogram = histogramOf(counters);
  const flow = v128.load16_splat(addressOf(first), offsetof<Packet>("flow"));
  let times = i32x4.splat(<u32>last);
  let least = i32x4.splat(-1);
  let most = i32x4.splat(0);
  let gaps = i32x4.splat(0);
  let sums = i32x4.splat(0);
  let lengths = i32x4.splat(0);
  let four = first;
  for (; addressOf(nth(four, 3)) < addressOf(end); four = nth(four, 4)) {
    const a = v128.load(addressOf(four));
    const b = v128.load(addressOf(nth(four, 1)));
    const c = v128.load(addressOf(nth(four, 2)));
    const d = v128.load(addressOf(nth(four, 3)));
    const wideAB = latenciesOf(a, b);
    const wideCD = latenciesOf(c, d);
    const flowsAndLengths = even(
      late(v128.load(addressOf(four), SECOND_HALF), v128.load(addressOf(nth(four, 1)), SECOND_HALF)),
      late(v128.load(addressOf(nth(four, 2)), SECOND_HALF), v128.load(addressOf(nth(four, 3)), SECOND_HALF)),
    );
    const misfits = v128.or(i64x2.shr_u(v128.or(wideAB, wideCD), 31), i32x4.shl(v128.xor(flowsAndLengths, flow), 16));
    if (v128.any_true(misfits)) break;
    const latencies = v128.shuffle<u32>(wideAB, wideCD, 0, 2, 4, 6);
    const now = even(early(a, b), early(c, d));
    gaps = i32x4.max_u(gaps, i32x4.sub(now, v128.shuffle<u32>(times, now, 3, 4, 5, 6)));
    times = now;
    least = i32x4.min_u(least, latencies);
    most = i32x4.max_u(most, latencies);
    sums = i64x2.add(sums, i64x2.add(wideAB, wideCD));
    lengths = i32x4.add(
      lengths,
      i32x4.max_u(i32x4.shr_u(flowsAndLengths, 16), i32x4.splat(MIN_FRAME_BYTES - FCS_BYTES)),
    );
    const buckets = i32x4.shr_u(f32x4.convert_i32x4_s(v128.or(latencies, i32x4.splat(1))), BUCKET_SHIFT);
    histogram[i32x4.extract_lane(buckets, 0)] += 1;
    histogram[i32x4.extract_lane(buckets, 1)] += 1;
    histogram[i32x4.extract_lane(buckets, 2)] += 1;
    histogram[i32x4.extract_lane(buckets, 3)] += 1;
  }
  if (four === first) return four;
  counters.minLatency = min<Time>(counters.minLatency, u32.MAX_VALUE - <Time>greatest(v128.not(least)));
  counters.maxLatency = max<Time>(counters.maxLatency, greatest(most));
  counters.longestGap = max<Time>(counters.longestGap, greatest(gaps));
  counters.deliveredBytes +=
    sumOf(lengths) + (FCS_BYTES * <u32>(addressOf(four) - addressOf(first))) / <u32>offsetof<Packet>();
  addLatencies(counters, i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1));
  return four;
}

function measureEach(counters: FlowCounters, flow: u16, packet: Packet, end: Packet, last: Time): Packet {
  const histogram = histogramOf(counters);
  let sum: u64 = 0;
  let bytes: u32 = 0;
  for (; packet !== end; packet = nth(packet, 1)) {
    if (packet.flow !== flow) break;
    const time = packet.time;
    const latency = time - packet.born;
    if (latency < counters.minLatency) counters.minLatency = latency;
    if (latency > counters.maxLatency) counters.maxLatency = latency;
    if (time - last > counters.longestGap) counters.longestGap = time - last;
    last = time;
    sum += latency;
    bytes += frameBytes(packet);
    histogram[bucketOf(latency)] += 1;
  }
  counters.deliveredBytes += bytes;
  addLatencies(counters, sum);
  return packet;
}

/** Measures the packets before `end` up to the first of another flow, and returns that one. `last` is the delivery before. @inline */
export function measureRun(counters: FlowCounters, first: Packet, end: Packet, last: Time): Packet {
  const long = addressOf(nth(first, 7)) < addressOf(end) && nth(first, 7).flow === first.flow;
  const rest = long && nth(end, -1).time - last <= i32.MAX_VALUE ? measureFours(counters, first, end, last) : first;
  return measureEach(counters, first.flow, rest, end, rest === first ? last : nth(rest, -1).time);
}
