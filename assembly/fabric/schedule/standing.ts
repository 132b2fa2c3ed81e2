// The part of a schedule that edges know ahead, and use without asking: reservations, planned frames, a user's schedule
// and the round robin. Any thread may read it.
import { isSet, unset } from "../../core/span";
import { destinationOf, PAIR_RESERVED, Pair } from "../pair";
import { Calendar, colorAt, pairFrom, pairTo } from "./calendar";
import { planAt } from "./frame";
import { laneSlot, rotationPair } from "./rotation";
import { isStanding, reservationsAt, Scheduler, SchedulerKind } from "./scheduler";

/** The pair that gets what calendars leave free. */
function defaultPair(scheduler: Scheduler, slot: i64, wavelength: u32, input: u32): Pair {
  if (scheduler.kind === SchedulerKind.File) {
    const file = scheduler.file;
    const color = colorAt(file, laneSlot(scheduler, slot, wavelength, file.positions), 0);
    return pairFrom(file, color, input) & ~PAIR_RESERVED;
  }
  return rotationPair(scheduler, scheduler.circuits ? slot / <i64>scheduler.frameSlots : slot, wavelength, input);
}

/** The pair of edges that may send from `input`, or 0. */
export function standingPair(scheduler: Scheduler, slot: i64, wavelength: u32, input: u32): Pair {
  let calendar = scheduler.kind === SchedulerKind.Frame ? planAt(scheduler, slot) : unset<Calendar>();
  if (!isSet(calendar)) calendar = reservationsAt(scheduler, slot);
  if (!isSet(calendar)) return isStanding(scheduler) ? defaultPair(scheduler, slot, wavelength, input) : 0;
  const color = colorAt(calendar, slot, wavelength);
  const planned = pairFrom(calendar, color, input);
  if (planned !== 0 || !isStanding(scheduler)) return planned;
  const pair = defaultPair(scheduler, slot, wavelength, input);
  return pairTo(calendar, color, destinationOf(pair) / scheduler.edgesPerPort) === 0 ? pair : 0;
}
