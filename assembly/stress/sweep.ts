import { addressOf, Span } from "../core/span";
import { Fib, fibLookup4 } from "../lookup/fib";

export const SWEEP_KEYS: u32 = 1024;

/**
 * Looks up `count` IPv4 addresses from `first` on, and returns how many gave `hop` before one did not.
 * `keys` and `hops` have room for SWEEP_KEYS.
 */
export function sweepAddresses(fib: Fib, first: u32, count: u32, hop: u32, keys: Span<u32>, hops: Span<u32>): u32 {
  for (let done: u32 = 0; done < count; done += SWEEP_KEYS) {
    const some = min(count - done, SWEEP_KEYS);
    for (let index: u32 = 0; index < some; index += 4) {
      v128.store(addressOf(keys) + 4 * index, i32x4.add(i32x4.splat(first + done + index), i32x4(0, 1, 2, 3)));
    }
    fibLookup4(fib, keys, hops, some);
    for (let index: u32 = 0; index < some; index++) if (hops[index] !== hop) return done + index;
  }
  return count;
}
