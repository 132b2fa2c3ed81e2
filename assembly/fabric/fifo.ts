import { allocateOrTrap, release } from "../core/heap";
import { addressOf, Span } from "../core/span";
import { newSpan } from "./bits";

const FIRST_CAPACITY: u32 = 8;

/** A queue of 64-bit values that grows as needed. All zeros is an empty one. */
@unmanaged
export class Fifo {
  values: Span<u64>;
  /** Zero or a power of two. */
  capacity: u32;
  /** Counts of values so far. They wrap. */
  pushed: u32;
  popped: u32;
}

/** The first of `count` empty queues. */
export function newFifos(count: u32): Fifo {
  return changetype<Fifo>(allocateOrTrap(count * offsetof<Fifo>()));
}

function grow(fifo: Fifo): void {
  const capacity = max(FIRST_CAPACITY, fifo.capacity * 2);
  const values = newSpan<u64>(capacity);
  for (let at = fifo.popped; at !== fifo.pushed; at++) {
    values[at & (capacity - 1)] = fifo.values[at & (fifo.capacity - 1)];
  }
  release(addressOf(fifo.values), fifo.capacity << 3);
  fifo.values = values;
  fifo.capacity = capacity;
}

/** @inline */
export function fifoLength(fifo: Fifo): u32 {
  return fifo.pushed - fifo.popped;
}

/** @inline */
export function fifoPush(fifo: Fifo, value: u64): void {
  if (fifoLength(fifo) === fifo.capacity) grow(fifo);
  fifo.values[fifo.pushed & (fifo.capacity - 1)] = value;
  fifo.pushed++;
}

/** The oldest value, or the one `skip` after it. The queue must have it. @inline */
export function fifoPeek(fifo: Fifo, skip: u32 = 0): u64 {
  return fifo.values[(fifo.popped + skip) & (fifo.capacity - 1)];
}

/** @inline */
export function fifoPop(fifo: Fifo): u64 {
  const value = fifoPeek(fifo);
  fifo.popped++;
  return value;
}
