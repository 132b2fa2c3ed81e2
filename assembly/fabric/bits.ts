// Sets of ports, edges or colors, as arrays of 64-bit words.
import { allocateOrTrap } from "../core/heap";
import { addressOf, Span } from "../core/span";

export type Bits = Span<u64>;

/** No port, edge or color. */
export const NONE: u32 = 0xffffffff;

/** A zeroed array. */
export function newSpan<T>(length: u32): Span<T> {
  return changetype<Span<T>>(allocateOrTrap(length * <u32>sizeof<T>()));
}

/** @inline */
export function wordsFor(members: u32): u32 {
  return (members + 63) >> 6;
}

/** Set number `index` of an array of sets. @inline */
export function nthSet(sets: Bits, index: u32, words: u32): Bits {
  return changetype<Bits>(addressOf(sets) + ((index * words) << 3));
}

/** @inline */
export function has(set: Bits, member: u32): bool {
  return ((set[member >> 6] >> <u64>member) & 1) !== 0;
}

/** @inline */
export function include(set: Bits, member: u32): void {
  set[member >> 6] = set[member >> 6] | ((<u64>1) << (<u64>member));
}

/** @inline */
export function exclude(set: Bits, member: u32): void {
  set[member >> 6] = set[member >> 6] & ~((<u64>1) << (<u64>member));
}

/** Makes the set 0 .. members - 1. @inline */
export function includeAll(set: Bits, members: u32): void {
  for (let word: u32 = 0; word < members >> 6; word++) set[word] = ~(<u64>0);
  if ((members & 63) !== 0) set[members >> 6] = ((<u64>1) << (<u64>members)) - 1;
}

/** The lowest member in word number `word`, whose bits are not all zero. @inline */
export function lowest(word: u32, bits: u64): u32 {
  return (word << 6) + <u32>ctz(bits);
}

/** The first member of both sets at or after `start`, wrapping around; or NONE. @inline */
export function nextInBoth(first: Bits, second: Bits, words: u32, start: u32): u32 {
  let word = start >> 6;
  let bits = first[word] & second[word] & (~(<u64>0) << (<u64>start));
  for (let left = words; bits === 0 && left !== 0; left--) {
    word = select<u32>(0, word + 1, word + 1 === words);
    bits = first[word] & second[word];
  }
  return bits === 0 ? NONE : lowest(word, bits);
}
