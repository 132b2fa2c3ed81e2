import { SWEEP_KEYS } from "../../engine/layout/stress.js";
import type { Memory } from "../../engine/memory.js";
import type { RouteTable } from "../../engine/route-table.js";
import type { Reference } from "./reference.js";

/** The fast path returns this often, so that V8 can swap in optimized code. */
const ADDRESSES_PER_CALL = 2 ** 20;

export interface WrongAddress {
  address: number;
  answer: number;
  expected: number;
}

/** Looks up all 2^32 IPv4 addresses. Returns the first with a wrong answer. */
export function checkEveryAddress(
  memory: Memory,
  table: RouteTable,
  ranges: Pick<Reference, "visitRanges">,
  onProgress: (fraction: number) => void,
): WrongAddress | undefined {
  const [keys, hops] = [memory.array(Uint32Array, SWEEP_KEYS), memory.array(Uint32Array, SWEEP_KEYS)];
  let wrong: WrongAddress | undefined;
  ranges.visitRanges((start, end, expected) => {
    for (let first = start; first < end && wrong === undefined; first += ADDRESSES_PER_CALL) {
      const count = Math.min(end - first, ADDRESSES_PER_CALL);
      const right = memory.wasm.sweepAddresses(table.at, first, count, expected, keys.byteOffset, hops.byteOffset);
      if (right < count) wrong = { address: first + right, answer: hops[right % SWEEP_KEYS], expected };
      onProgress(first / 2 ** 32);
    }
  });
  return wrong;
}
