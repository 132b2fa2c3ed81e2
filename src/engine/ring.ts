import { Ring, RingRecord } from "./layout/core.js";
import type { Memory } from "./memory.js";

/** Allocates a ring; `capacity` is a power of two. The format is in assembly/core/ring.ts. */
export function createRing(memory: Memory, capacity: number): Ring {
  return memory.create(Ring, { capacity, data: memory.allocate(capacity) });
}

/** Calls `visit` on each published record, then frees their space. Returns how many there were. */
export function drainRing(memory: Memory, ring: Ring, visit: (kind: number, at: number) => void): number {
  const published = Atomics.load(memory.words, (ring.at + Ring.offsets.published) >>> 2) >>> 0;
  const { data, capacity } = ring;
  let count = 0;
  for (let cursor = ring.readCursor; cursor !== published; ) {
    const at = data + (cursor & (capacity - 1));
    const kind = memory.view.getUint32(at + RingRecord.offsets.kind, true);
    cursor = (cursor + memory.view.getUint32(at + RingRecord.offsets.bytes, true)) >>> 0;
    ring.readCursor = cursor;
    if (kind === 0) continue;
    visit(kind, at);
    count++;
  }
  memory.wasm.ringConsume(ring.at);
  return count;
}
