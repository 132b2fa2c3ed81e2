// Reading and writing 64-bit fields without BigInt, for the generated records in layout/.

const WORD = 2 ** 32;
const NEVER = 2 ** 62;

export function getInt64(view: DataView, at: number): number {
  return view.getInt32(at + 4, true) * WORD + view.getUint32(at, true);
}

export function setInt64(view: DataView, at: number, value: number): void {
  const whole = Math.round(value);
  const high = Math.floor(whole / WORD);
  view.setUint32(at, whole - high * WORD, true);
  view.setInt32(at + 4, high, true);
}

/** Nanoseconds, or Infinity for the fast path's NEVER. */
export function getTime(view: DataView, at: number): number {
  const picoseconds = getInt64(view, at);
  return picoseconds >= NEVER ? Number.POSITIVE_INFINITY : picoseconds / 1000;
}

export function setTime(view: DataView, at: number, nanoseconds: number): void {
  setInt64(view, at, Math.min(nanoseconds * 1000, NEVER));
}
