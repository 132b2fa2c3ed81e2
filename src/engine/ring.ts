import { FRAME_BYTES_AT, FrameRecord, MIN_OUTLET_BYTES, Outlet, PuntNote, Ring, RingRecord } from "./layout/core.js";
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

/** The shell's end of an `Outlet`: a ring that gets a successor when it fills. */
export class OutletReader {
  readonly outlet: Outlet;
  private ring: Ring;

  constructor(private readonly memory: Memory) {
    this.ring = createRing(memory, MIN_OUTLET_BYTES);
    this.outlet = memory.create(Outlet, { ring: this.ring.at });
  }

  /** Call it between windows. */
  drain(visit: (kind: number, at: number) => void): void {
    const { memory } = this;
    drainRing(memory, this.ring, visit);
    while (this.ring.successor !== 0) {
      const full = this.ring;
      this.ring = memory.record(Ring, full.successor);
      memory.wasm.release(full.data, full.capacity);
      memory.wasm.release(full.at, Ring.bytes);
      drainRing(memory, this.ring, visit);
    }
  }
}

/** A frame that the fast path gave the shell, copied out of its ring. */
export interface Frame {
  time: number;
  /** The address of a Port. */
  port: number;
  flow: number;
  /** A Punt, or the number of a tap. */
  detail: number;
  bytes: Uint8Array;
  wireLength: number;
}

export type PuntDetails = Pick<PuntNote, "mtu" | "hop">;

export function readFrame(memory: Memory, at: number): Frame {
  const { time, port, flow, detail, length, stored } = memory.record(FrameRecord, at);
  const bytes = memory.bytes.slice(at + FRAME_BYTES_AT, at + FRAME_BYTES_AT + stored);
  return { time, port, flow, detail, bytes, wireLength: length };
}

export function readPunt(memory: Memory, at: number): Frame & PuntDetails {
  const frame = readFrame(memory, at);
  const { mtu, hop } = memory.record(PuntNote, at + FRAME_BYTES_AT + frame.bytes.length);
  return Object.assign(frame, { mtu, hop });
}
