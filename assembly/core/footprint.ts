// The cache lines that a node's steps read. Among many nodes, they have left the cache by its next step, which
// would then miss them one after another as it follows its pointers. Read from a list, the misses overlap.
import { addressOf, Span } from "./span";

export const CACHE_LINE: u32 = 64;
export const FOOTPRINT_BYTES: u32 = 4 * CACHE_LINE;
const MOST_LINES: u32 = FOOTPRINT_BYTES / 4 - 4;

/** The lines' addresses follow. One that has gone out of use does no harm. */
@unmanaged
export class Footprint {
  /** The step of its node from which it is out of date. */
  expiry: u64;
  count: u32;
  /** Keeps the loads from being optimized away. */
  fetched: u32;
}

/** @inline */
function linesOf(footprint: Footprint): Span<usize> {
  return changetype<Span<usize>>(addressOf(footprint) + offsetof<Footprint>());
}

/** Adds the lines of some bytes, as far as there is room. An unset address adds none. */
export function noteBytes(footprint: Footprint, at: usize, bytes: u32): void {
  for (let line = at & ~(CACHE_LINE - 1); at !== 0 && line < at + bytes; line += CACHE_LINE) {
    if (footprint.count < MOST_LINES) linesOf(footprint)[footprint.count++] = line;
  }
}

export function noteRecord<T>(footprint: Footprint, record: T): void {
  noteBytes(footprint, addressOf(record), offsetof<T>());
}

export function fetchFootprint(footprint: Footprint): u32 {
  let sum: u32 = 0;
  for (let index: u32 = 0, count = footprint.count; index < count; index++) sum += load<u8>(linesOf(footprint)[index]);
  return sum;
}
