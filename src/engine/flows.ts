// Flows, and the sums of what the workers counted of them.
import { DROP_SLOTS, Drop, FlowCounters, Tally, TallyEntry, type Worker } from "./layout/core.js";
import { BUCKET_SHIFT, BUCKETS, FIRST_BUCKET } from "./layout/traffic.js";
import type { Memory } from "./memory.js";

/** Counts by reason, such as `no-route`. Reasons that never occurred are left out. */
export type Drops = Record<string, number>;

export interface FlowCounts {
  offered: number;
  offeredBytes: number;
  delivered: number;
  deliveredBytes: number;
  /** As of the last `Dataplane.countInFlight`. */
  inFlight: number;
  reordered: number;
  /** Extra copies that flooding made. */
  copies: number;
  /** Extra packets that fragmenting made. */
  fragments: number;
  dropped: Drops;
  longestGap: number;
}

export interface Latency {
  min: number;
  mean: number;
  p50: number;
  p99: number;
  max: number;
}

/** `NoRoute` becomes `no-route`. */
export function hyphenated(name: string): string {
  return name.replace(/(?<=.)[A-Z]/g, "-$&").toLowerCase();
}

/** Sums tables of counts by Drop. An address of 0 is a table that was never needed. */
function readDrops(memory: Memory, tables: number[]): Drops {
  const counts = tables.filter((at) => at !== 0).map((at) => new BigUint64Array(memory.buffer, at, DROP_SLOTS));
  const dropped: Drops = {};
  for (let reason = 0; counts.length > 0 && reason in Drop; reason++) {
    const sum = counts.reduce((total, table) => total + Number(table[reason]), 0);
    if (sum > 0) dropped[hyphenated(Drop[reason])] = sum;
  }
  return dropped;
}

/** The entries of a node's tally of drops, in the order of the reasons. */
export function readNodeDrops(memory: Memory, at: number): { flow: number; reason: string; count: number }[] {
  if (at === 0) return [];
  const { entries, capacity } = memory.record(Tally, at);
  return Array.from({ length: capacity }, (_, index) => memory.record(TallyEntry, entries, index))
    .filter(({ count }) => count > 0)
    .sort((a, b) => (a.key % DROP_SLOTS) - (b.key % DROP_SLOTS))
    .map(({ key, count }) => ({
      flow: Math.floor(key / DROP_SLOTS),
      reason: hyphenated(Drop[key % DROP_SLOTS]),
      count,
    }));
}

export function sumDrops(parts: Drops[]): Drops {
  const total: Drops = {};
  for (const [reason, count] of parts.flatMap(Object.entries<number>)) total[reason] = (total[reason] ?? 0) + count;
  return total;
}

export function totalDrops(dropped: Drops): number {
  return Object.values(dropped).reduce((sum, count) => sum + count, 0);
}

/** The lower edge of a histogram bucket, in nanoseconds. */
export function bucketStart(bucket: number): number {
  return new Float32Array(Uint32Array.of((bucket + FIRST_BUCKET) << BUCKET_SHIFT).buffer)[0] / 1000;
}

/** The bucket of a latency in nanoseconds, or one beside it. */
function bucketOf(latency: number): number {
  return (new Uint32Array(Float32Array.of(Math.max(1000 * latency, 1)).buffer)[0] >>> BUCKET_SHIFT) - FIRST_BUCKET;
}

/** From the first up to the end. Touching the pages that no latency fell in would fault them in. */
function usedBuckets({ minLatency, maxLatency }: FlowCounters): [number, number] {
  return [Math.max(bucketOf(minLatency) - 1, 0), Math.min(bucketOf(maxLatency) + 2, BUCKETS)];
}

const roundedToPicoseconds = (nanoseconds: number): number => Math.round(nanoseconds * 1000) / 1000;

/** Reads one flow's counters. Call its methods between windows. */
export class FlowMeter {
  private readonly parts: FlowCounters[];
  /** The deliveries whose latencies have been forgotten. */
  private forgotten = 0;

  constructor(
    private readonly memory: Memory,
    workers: Worker[],
    readonly id: number,
  ) {
    this.parts = workers.map((worker) => memory.record(FlowCounters, worker.counters, id));
  }

  counts(): FlowCounts {
    const sum = (field: Exclude<keyof FlowCounts, "dropped">): number =>
      this.parts.reduce((total, part) => total + part[field], 0);
    return {
      offered: sum("offered"),
      offeredBytes: sum("offeredBytes"),
      delivered: sum("delivered"),
      deliveredBytes: sum("deliveredBytes"),
      inFlight: sum("inFlight"),
      reordered: sum("reordered"),
      copies: sum("copies"),
      fragments: sum("fragments"),
      dropped: readDrops(
        this.memory,
        this.parts.map((part) => part.drops),
      ),
      longestGap: Math.max(...this.parts.map((part) => part.longestGap)),
    };
  }

  /** Deliveries by latency: see `bucketStart`. */
  histogram(): Float64Array {
    const counts = new Float64Array(BUCKETS);
    for (const part of this.delivering()) {
      const words = new Uint32Array(this.memory.buffer, part.histogram, 2 * BUCKETS);
      const [first, end] = usedBuckets(part);
      for (let bucket = first; bucket < end; bucket++)
        counts[bucket] += words[2 * bucket] + words[2 * bucket + 1] * 2 ** 32;
    }
    return counts;
  }

  /** In nanoseconds, all 0 before the first delivery. The percentiles are right to 0.4%, and the others exact. */
  latency(): Latency {
    const parts = this.delivering();
    if (parts.length === 0) return { min: 0, mean: 0, p50: 0, p99: 0, max: 0 };
    const word = (part: FlowCounters, offset: number): bigint => this.memory.view.getBigUint64(part.at + offset, true);
    const { latencyLow, latencyHigh } = FlowCounters.offsets;
    const total = parts.reduce((sum, part) => sum + word(part, latencyLow) + (word(part, latencyHigh) << 64n), 0n);
    const delivered = this.counts().delivered - this.forgotten;
    const min = Math.min(...parts.map((part) => part.minLatency));
    const max = Math.max(...parts.map((part) => part.maxLatency));
    const counts = this.histogram();
    const percentile = (fraction: number): number => {
      let bucket = Math.max(bucketOf(min) - 1, 0);
      for (let below = counts[bucket]; below < fraction * delivered; below += counts[bucket]) bucket++;
      const middle = (bucketStart(bucket) + bucketStart(bucket + 1)) / 2;
      return Math.min(max, Math.max(min, roundedToPicoseconds(middle)));
    };
    return { min, mean: Number(total / BigInt(delivered)) / 1000, p50: percentile(0.5), p99: percentile(0.99), max };
  }

  /** Starts the latencies afresh, and keeps the counts. */
  forgetLatencies(): void {
    this.forgotten = this.counts().delivered;
    for (const part of this.delivering()) {
      const [first, end] = usedBuckets(part);
      this.memory.bytes.fill(0, part.histogram + 8 * first, part.histogram + 8 * end);
      Object.assign(part, { latencyLow: 0, latencyHigh: 0, maxLatency: 0, minLatency: Number.POSITIVE_INFINITY });
    }
  }

  /** Starts the counts afresh. None of the flow's packets may be in flight. */
  reset(): void {
    this.forgotten = 0;
    for (const part of this.parts) {
      const { histogram, drops } = part;
      if (histogram !== 0) this.memory.bytes.fill(0, histogram, histogram + 8 * BUCKETS);
      if (drops !== 0) this.memory.bytes.fill(0, drops, drops + 8 * DROP_SLOTS);
      this.memory.bytes.fill(0, part.at, part.at + FlowCounters.bytes);
      Object.assign(part, { histogram, drops, minLatency: Number.POSITIVE_INFINITY });
    }
  }

  private delivering(): FlowCounters[] {
    return this.parts.filter((part) => part.delivered > 0 && Number.isFinite(part.minLatency));
  }
}
