import type { Boxes, Window } from "./boxes.js";

/** Of a cut. */
export const MOST_BITS = 14;
/** What a rule is taken to cost in a later tree, in doublings of a list. */
const EVICTION_COST = 4;

/** The slots that a rule falls in. They may wrap around, since a cut need not take a field's leading bits. */
export function firstSlot(low: number, shift: number, slots: number): number {
  return (low >>> shift) & (slots - 1);
}

export function slotCount(low: number, span: number, shift: number, slots: number): number {
  return Math.min(slots, ((low + span) >>> shift) - (low >>> shift) + 1);
}

/**
 * How a set of rules spreads over the slots of a cut. Neighboring slots with the same rules form a run, which is
 * stored once; a rule is copied into each run that it touches. One instance is reused, since this is the inner loop.
 */
export class Spread {
  runs = 0;
  copies = 0;
  evicted = 0;
  /** Rules that touch more runs than this are evicted. */
  widest = 0;
  /** By slot. */
  readonly runOf = new Int32Array(2 ** MOST_BITS + 1);
  /** By rule. */
  readonly firstRun: Int32Array;
  readonly runCount: Int32Array;
  private readonly lows: Int32Array;
  private readonly spans: Int32Array;
  private readonly sums = new Float64Array(2 * 2 ** MOST_BITS + 2);
  private readonly copiesByWidth = new Float64Array(MOST_BITS + 2);
  private rules = 0;

  constructor(
    private readonly boxes: Boxes,
    capacity: number,
  ) {
    [this.firstRun, this.runCount, this.lows, this.spans] = Array.from({ length: 4 }, () => new Int32Array(capacity));
  }

  /** Takes up one field of some rules. Returns the bits that are worth starting a cut at. */
  load(places: readonly number[], field: Window): number {
    const { lows, spans, boxes } = this;
    const whole = (-1 >>> (32 - field.bits)) | 0;
    let ones = 0;
    let zeros = 0;
    for (let rule = 0; rule < places.length; rule++) {
      const low = boxes.low(places[rule], field);
      const span = boxes.span(places[rule], field);
      lows[rule] = low;
      spans[rule] = span;
      if (span === whole) continue;
      // A prefix fixes its leading bits only, but the ends of any other range can fall anywhere.
      const fixed = (span & (span + 1)) === 0 ? ~span : -1;
      ones |= (low + span) & fixed;
      zeros |= ~low & fixed;
    }
    this.rules = places.length;
    return ones & zeros;
  }

  /** Spreads the loaded rules, and evicts the widest until at most `budget` copies are left. */
  spread(shift: number, bits: number, budget: number): void {
    const { lows, spans, runOf, firstRun, runCount, rules } = this;
    const slots = 1 << bits;
    runOf.fill(0, 0, slots);
    for (let rule = 0; rule < rules; rule++) {
      const count = slotCount(lows[rule], spans[rule], shift, slots);
      const first = count === slots ? 0 : firstSlot(lows[rule], shift, slots);
      firstRun[rule] = first;
      runCount[rule] = count;
      runOf[first] = 1;
      runOf[(first + count) & (slots - 1)] = 1;
    }
    runOf[0] = 0;
    for (let slot = 1; slot < slots; slot++) runOf[slot] += runOf[slot - 1];
    const runs = runOf[slots - 1] + 1;
    this.runs = runs;
    for (let rule = 0; rule < rules; rule++) {
      const last = firstRun[rule] + runCount[rule] - 1;
      firstRun[rule] = runOf[firstRun[rule]];
      runCount[rule] = runOf[last & (slots - 1)] + (last >= slots ? runs : 0) - firstRun[rule] + 1;
    }
    this.evictDownTo(budget);
  }

  private evictDownTo(budget: number): void {
    const { runCount, rules, copiesByWidth } = this;
    this.copies = 0;
    this.evicted = 0;
    this.widest = 2 ** MOST_BITS * 2;
    for (let rule = 0; rule < rules; rule++) this.copies += runCount[rule];
    if (this.copies <= budget) return;
    copiesByWidth.fill(0);
    for (let rule = 0; rule < rules; rule++) copiesByWidth[32 - Math.clz32(runCount[rule] - 1)] += runCount[rule];
    for (let width = copiesByWidth.length - 1; this.copies > budget; width--) {
      this.copies -= copiesByWidth[width];
      this.widest = (1 << width) >> 1;
    }
    for (let rule = 0; rule < rules; rule++) if (runCount[rule] > this.widest) this.evicted++;
  }

  /** The rules of each run, and those that are evicted. */
  lists(places: readonly number[]): { lists: number[][]; evicted: number[] } {
    const { runs, firstRun, runCount } = this;
    const lists: number[][] = [];
    const evicted: number[] = [];
    for (let run = 0; run < runs; run++) lists.push([]);
    for (let rule = 0; rule < places.length; rule++) {
      const count = runCount[rule] > this.widest ? 0 : Math.min(runCount[rule], runs);
      if (count === 0) evicted.push(places[rule]);
      for (let run = 0; run < count; run++) lists[(firstRun[rule] + run) % runs].push(places[rule]);
    }
    return { lists, evicted };
  }

  /** The mean over the rules of log2 of the length of the lists that they end in. */
  cost(): number {
    const { sums, firstRun, runCount, runs, rules, widest } = this;
    // The runs are laid out twice for rules that wrap: first as list lengths, then as running sums of their logs.
    sums.fill(0, 0, 2 * runs + 1);
    for (let rule = 0; rule < rules; rule++) {
      if (runCount[rule] > widest) continue;
      sums[firstRun[rule]]++;
      sums[firstRun[rule] + runCount[rule]]--;
    }
    for (let run = 1; run < 2 * runs; run++) sums[run] += sums[run - 1];
    let total = 0;
    for (let run = 0; run < runs; run++) {
      const length = sums[run] + sums[run + runs];
      sums[run] = total;
      total += log2(length);
    }
    for (let run = 0; run < runs; run++) sums[runs + run] = total + sums[run];
    let cost = this.evicted * (log2(rules) + EVICTION_COST);
    for (let rule = 0; rule < rules; rule++) {
      const count = runCount[rule];
      if (count <= widest) cost += (sums[firstRun[rule] + count] - sums[firstRun[rule]]) / count;
    }
    return cost / rules;
  }
}

const SMALL_LOGS = Float64Array.from({ length: 256 }, (_, value) => Math.log2(value || 1));
function log2(value: number): number {
  return value < SMALL_LOGS.length ? SMALL_LOGS[value | 0] : Math.log2(value);
}
