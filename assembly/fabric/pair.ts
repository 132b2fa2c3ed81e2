/** A source and a destination edge in one word, with flags. Zero is no pair. */
export type Pair = u32;

const EDGE_BITS: u32 = 14;
const EDGE_MASK: u32 = (1 << EDGE_BITS) - 1;
const PRESENT: u32 = 1 << 28;

/** Marks a pair that holds its place in a calendar by reservation. */
export const PAIR_RESERVED: u32 = 1 << 29;

/** @inline */
export function pairOf(source: u32, destination: u32): Pair {
  return PRESENT | (source << EDGE_BITS) | destination;
}

/** @inline */
export function sourceOf(pair: Pair): u32 {
  return (pair >> EDGE_BITS) & EDGE_MASK;
}

/** @inline */
export function destinationOf(pair: Pair): u32 {
  return pair & EDGE_MASK;
}
