// The writer sees every address as 128 bits in two halves. An IPv4 address fills the top 32 bits.

/** A route to set, or with hop 0 to remove. The words are in host order, and host bits are zero. */
@unmanaged
export class RouteUpdate {
  word0: u32;
  word1: u32;
  word2: u32;
  word3: u32;
  hop: u32;
  length: u16;
  version: u16;
}

/** @inline */
export function highOf(route: RouteUpdate): u64 {
  return ((<u64>route.word0) << 32) | <u64>route.word1;
}

/** @inline */
export function lowOf(route: RouteUpdate): u64 {
  return ((<u64>route.word2) << 32) | <u64>route.word3;
}

/** Bit 0 is the first on the wire. @inline */
export function bitAt(high: u64, low: u64, position: u32): u32 {
  return <u32>((select<u64>(high, low, position < 64) << (<u64>position)) >> 63);
}

/** The bits from `start` up to but not including `end`. @inline */
export function bitsAt(high: u64, low: u64, start: u32, end: u32): u32 {
  const fromHigh = (high << (<u64>start)) | ((low >> 1) >> <u64>(63 - start));
  return <u32>(select<u64>(fromHigh, low << (<u64>start), start < 64) >> <u64>(64 - (end - start)));
}

/** How many leading bits two keys share, given their exclusive or. @inline */
export function sharedBits(high: u64, low: u64): u32 {
  return <u32>select<u64>(clz(high), 64 + clz(low), high !== 0);
}
