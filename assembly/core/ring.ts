// A single-producer, single-consumer ring of variable-length records.
//
// `published` and `consumed` count bytes, wrap at 2^32 and sit on separate cache lines. Each side works at a private
// cursor and stores its count once a batch. A record starts with a RingRecord, is padded to 8 bytes, and never wraps:
// a record of kind 0 fills the end of the buffer instead.
import { addressOf, unset } from "./span";

@unmanaged
export class Ring {
  data: usize;
  /** A power of two. */
  capacity: u32;
  /** Where the producer went on after this ring filled, for rings that must not drop. */
  successor: Ring;
  /** Records that did not fit. */
  refused: u32;
  padding0: v128;
  padding1: v128;
  padding2: v128;
  published: u32;
  writeCursor: u32;
  padding3: v128;
  padding4: v128;
  padding5: v128;
  consumed: u32;
  readCursor: u32;
}

@unmanaged
export class RingRecord {
  /** Of the whole record, padding included. */
  bytes: u32;
  kind: u32;
}

/** @inline */
export function recordAt(ring: Ring, cursor: u32): RingRecord {
  return changetype<RingRecord>(ring.data + (cursor & (ring.capacity - 1)));
}

/** Makes room for a record of `bytes` bytes, its header included. Unset when the ring is full. */
export function ringReserve(ring: Ring, kind: u32, bytes: u32): RingRecord {
  const size = (bytes + 7) & ~7;
  const toEnd = ring.capacity - (ring.writeCursor & (ring.capacity - 1));
  const filler = size > toEnd ? toEnd : 0;
  const used = ring.writeCursor - atomic.load<u32>(addressOf(ring), offsetof<Ring>("consumed"));
  if (used + filler + size > ring.capacity) {
    ring.refused++;
    return unset<RingRecord>();
  }
  if (filler !== 0) {
    const end = recordAt(ring, ring.writeCursor);
    end.bytes = filler;
    end.kind = 0;
  }
  const record = recordAt(ring, ring.writeCursor + filler);
  record.bytes = size;
  record.kind = kind;
  ring.writeCursor += filler + size;
  return record;
}

export function ringPublish(ring: Ring): void {
  atomic.store<u32>(addressOf(ring), ring.writeCursor, offsetof<Ring>("published"));
}

/** The next record, or unset. It stays valid until `ringConsume`. */
export function ringRead(ring: Ring): RingRecord {
  const published = atomic.load<u32>(addressOf(ring), offsetof<Ring>("published"));
  while (ring.readCursor !== published) {
    const record = recordAt(ring, ring.readCursor);
    ring.readCursor += record.bytes;
    if (record.kind !== 0) return record;
  }
  return unset<RingRecord>();
}

/** Gives the space of every record read so far back to the producer. */
export function ringConsume(ring: Ring): void {
  atomic.store<u32>(addressOf(ring), ring.readCursor, offsetof<Ring>("consumed"));
}
