// A set of numbers, as ranges in order that do not touch. They come mostly at the back, and go at the front.
import { allocateOrTrap, release } from "../core/heap";
import { addressOf, isSet, nth } from "../core/span";

@unmanaged
export class Range {
  start: i64;
  end: i64;
}

@unmanaged
export class Ranges {
  first: Range;
  count: u32;
  block: usize;
  blockBytes: u32;
}

const RANGE_BYTES: u32 = <u32>offsetof<Range>();
const FIRST_BYTES: u32 = 4 * RANGE_BYTES;

export function newRanges(): Ranges {
  return changetype<Ranges>(allocateOrTrap(<u32>offsetof<Ranges>()));
}

export function freeRanges(ranges: Ranges): void {
  if (!isSet(ranges)) return;
  release(ranges.block, ranges.blockBytes);
  release(addressOf(ranges), <u32>offsetof<Ranges>());
}

/** The index of the first range that ends at or after `number`, or the count. */
export function indexFrom(ranges: Ranges, number: i64): u32 {
  let low: u32 = 0;
  for (let high = ranges.count; low < high; ) {
    const middle = (low + high) >> 1;
    if (nth(ranges.first, middle).end < number) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The first number from `number` on that is not in the set, which may be unset. */
export function firstAbsent(ranges: Ranges, number: i64): i64 {
  if (!isSet(ranges)) return number;
  const index = indexFrom(ranges, number);
  return index < ranges.count && nth(ranges.first, index).start <= number ? nth(ranges.first, index).end : number;
}

function makeRoom(ranges: Ranges): void {
  const used = ranges.count * RANGE_BYTES;
  const bytes = max(2 * used, FIRST_BYTES);
  const block = allocateOrTrap(bytes);
  memory.copy(block, addressOf(ranges.first), used);
  release(ranges.block, ranges.blockBytes);
  ranges.block = block;
  ranges.blockBytes = bytes;
  ranges.first = changetype<Range>(block);
}

/** Puts one range in the place of those from `index` up to `after`. */
function replace(ranges: Ranges, index: u32, after: u32, start: i64, end: i64): void {
  if (after === index && addressOf(nth(ranges.first, ranges.count)) === ranges.block + ranges.blockBytes) {
    makeRoom(ranges);
  }
  if (index === 0 && after > 0) {
    ranges.first = nth(ranges.first, after - 1);
  } else if (after !== index + 1) {
    const rest = (ranges.count - after) * RANGE_BYTES;
    memory.copy(addressOf(nth(ranges.first, index + 1)), addressOf(nth(ranges.first, after)), rest);
  }
  ranges.count += index + 1 - after;
  nth(ranges.first, index).start = start;
  nth(ranges.first, index).end = end;
}

/** Adds the numbers from `start` up to `end`, and returns how many of them are new. */
export function addRange(ranges: Ranges, start: i64, end: i64): i64 {
  if (start >= end) return 0;
  const index = indexFrom(ranges, start);
  let after = index;
  let known: i64 = 0;
  for (; after < ranges.count && nth(ranges.first, after).start <= end; after++) {
    const range = nth(ranges.first, after);
    known += range.end - range.start;
    start = min(start, range.start);
    end = max(end, range.end);
  }
  replace(ranges, index, after, start, end);
  return end - start - known;
}

/** Removes the first range, and returns its end. @inline */
export function takeFirst(ranges: Ranges): i64 {
  const end = ranges.first.end;
  ranges.first = nth(ranges.first, 1);
  ranges.count--;
  return end;
}
