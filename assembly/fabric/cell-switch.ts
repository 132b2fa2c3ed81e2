// The textbook input-queued switch around a scheduler: Bernoulli arrivals, one cell a slot, no delay, unbounded queues.
// A queue is only its length, which is the scheduler's demand.
import { Choice, choose } from "../core/choice";
import { RANDOM_STEP, Random, scramble } from "../core/random";
import { nth } from "../core/span";
import { Bits } from "./bits";
import { pairOf } from "./pair";
import { frameClaim, framePlan } from "./schedule/frame";
import { match, openPorts } from "./schedule/match";
import { demandOf, requestAll, Scheduler, SchedulerKind } from "./schedule/scheduler";

@unmanaged
export class CellSource {
  /** The chance of a cell in a slot, out of 2^32. */
  chance: u64;
  outputs: Choice;
}

@unmanaged
export class CellSwitch {
  scheduler: Scheduler;
  sources: CellSource;
  random: Random;
  /** The set of its one wavelength. */
  lit: Bits;
  slot: i64;
  /** The slots that are measured, from `start` up to `end`. */
  start: i64;
  end: i64;
  /** Cells that arrived, and that left, in those slots. */
  arrived: u64;
  departed: u64;
  /** The sum over those slots of the cells left waiting. */
  waited: f64;
}

/** Returns how many cells came. Every input writes one down, and only those that have one move on: there is no branch. */
function arrive(cells: CellSwitch, scheduler: Scheduler): u32 {
  const list = scheduler.matches;
  const ports = scheduler.ports;
  let counter = cells.random.state;
  let count: u32 = 0;
  for (let input: u32 = 0, source = cells.sources; input < ports; input++, source = nth(source, 1)) {
    counter += RANDOM_STEP;
    const bits = scramble(counter);
    const cell = nth(list, count);
    cell.input = input;
    cell.output = choose(source.outputs, <u32>bits);
    count += <u32>(bits >> 32 < source.chance);
  }
  cells.random.state = counter;
  requestAll(scheduler, list, count);
  return count;
}

/** Plans a frame for the cells that are queued at its start. */
function planFrame(cells: CellSwitch, scheduler: Scheduler): void {
  for (let input: u32 = 0; input < scheduler.ports; input++) {
    for (let output: u32 = 0; output < scheduler.ports; output++) {
      const queued = demandOf(scheduler, input, output);
      if (queued !== 0) frameClaim(scheduler, pairOf(input, output), queued);
    }
  }
  framePlan(scheduler, cells.slot, cells.lit);
}

/** Counts the matched cells, each of which may be held past the start or the end of the measured slots. */
function countHeld(cells: CellSwitch, scheduler: Scheduler): void {
  for (let index: u32 = 0; index < scheduler.matchCount; index++) {
    const leaves = cells.slot + <i64>nth(scheduler.matches, index).hold;
    cells.departed += <u64>(leaves >= cells.start && leaves < cells.end);
    cells.waited += <f64>max<i64>(0, min(leaves, cells.end) - max(cells.slot, cells.start));
  }
}

export function cellSwitchRun(cells: CellSwitch, slots: u32): void {
  const scheduler = cells.scheduler;
  const holds = scheduler.kind === SchedulerKind.OutputQueued || scheduler.kind === SchedulerKind.Rotor;
  for (const stop = cells.slot + <i64>slots; cells.slot < stop; cells.slot++) {
    const arrived = arrive(cells, scheduler);
    if (scheduler.kind === SchedulerKind.Frame && cells.slot % <i64>scheduler.frameSlots === 0) {
      planFrame(cells, scheduler);
    }
    openPorts(scheduler, cells.slot, 0);
    match(scheduler, cells.slot, 0);
    if (holds) countHeld(cells, scheduler);
    if (cells.slot < cells.start) continue;
    cells.arrived += arrived;
    cells.waited += <f64>scheduler.pending;
    if (!holds) cells.departed += scheduler.matchCount;
  }
}
