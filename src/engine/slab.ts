import { CACHE_LINE } from "./layout/core.js";
import type { Memory, RecordType } from "./memory.js";

const RECORDS = 256;

/**
 * Records of one type that a loop visits at random. They lie together, on few pages, and an odd number of cache lines
 * apart, so that their first lines spread over all the cache's sets.
 */
export class Slab<T> {
  private readonly stride: number;
  private next = 0;
  private left = 0;

  constructor(
    private readonly memory: Memory,
    private readonly type: RecordType<T>,
  ) {
    this.stride = CACHE_LINE * (Math.ceil(type.bytes / CACHE_LINE) | 1);
  }

  /** A zeroed record. */
  take(): T {
    if (this.left === 0) [this.next, this.left] = [this.memory.allocate(RECORDS * this.stride), RECORDS];
    const record = this.memory.record(this.type, this.next);
    this.next += this.stride;
    this.left--;
    return record;
  }
}
