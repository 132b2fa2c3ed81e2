// Chooses the bits to cut a set of rules on.
import type { Window } from "./boxes.js";
import { MOST_BITS, type Spread } from "./spread.js";

/** A cut has about this many doublings more slots than rules, so that most keys find a short list or none. */
const SPARE_BITS = 1;
/** A cut must shorten lists by this many rules to pay for its own step. */
const LEAST_GAIN = 1.5;
/** The search ends at a cut whose lists are this close to single rules. */
const GOOD_ENOUGH = 0.4;
const STEPS_PER_WINDOW = 4;

/** Bits `shift` to `shift + bits` of a field. */
export interface Cut {
  field: Window;
  shift: number;
  bits: number;
}

export interface Allowance {
  /** How many entries the lists below the cut may have in all. */
  copies: number;
  mayEvict: boolean;
}

/** Windows of up to `size` bits that start and end on a telling bit, from the top of the field down. */
function windowsOver(telling: number, size: number): Omit<Cut, "field">[] {
  const windows = [];
  for (let left = telling; left !== 0; ) {
    const top = 32 - Math.clz32(left);
    const inside = telling & (-1 << Math.max(0, top - size));
    const shift = 31 - Math.clz32(inside & -inside);
    windows.push({ shift, bits: top - shift });
    left &= top <= size ? 0 : ~(-1 << (top - Math.ceil(size / STEPS_PER_WINDOW)));
  }
  return windows;
}

/** The cut that leaves the shortest lists, or undefined if one list is as good. */
export function chooseCut(
  spread: Spread,
  fields: Window[],
  places: readonly number[],
  allowance: Allowance,
): Cut | undefined {
  const wanted = Math.min(MOST_BITS, Math.ceil(Math.log2(places.length)) + SPARE_BITS);
  let best: Cut | undefined;
  let least = Math.log2(places.length - LEAST_GAIN);
  for (const field of fields) {
    const telling = spread.load(places, field);
    // A narrower window makes fewer copies.
    for (let size = wanted, fitted = false; size > 0 && !fitted; size >>= 1) {
      for (const { shift, bits } of windowsOver(telling, size)) {
        spread.spread(shift, bits, allowance.copies);
        if (spread.evicted > 0 && !allowance.mayEvict) continue;
        fitted = true;
        const cost = spread.cost();
        if (cost >= least) continue;
        least = cost;
        best = { field, shift, bits };
        if (cost < GOOD_ENOUGH) return best;
      }
    }
  }
  return best;
}
