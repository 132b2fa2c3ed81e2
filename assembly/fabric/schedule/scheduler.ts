// The state that every scheduler of one core works on: who asks for what, which ports are still free in the slot and
// wavelength at hand, and the matches so far. A scheduler is a function that calls `connect`; match.ts lists them.
import { Random } from "../../core/random";
import { isSet, nth, Span } from "../../core/span";
import { Bits, exclude, include, nthSet } from "../bits";
import { Fifo, fifoPush } from "../fifo";
import { Pair } from "../pair";
import { Calendar, hasCommonColor } from "./calendar";

export const enum SchedulerKind {
  Islip,
  Pim,
  MaxWeight,
  Fifo,
  OutputQueued,
  Rotor,
  Module,
  /** From here on the schedule stands: edges know it ahead, and send without asking. */
  Tdm,
  Frame,
  File,
}

@unmanaged
export class Match {
  input: u32;
  /** The port that the slot is for. */
  output: u32;
  /** The port that it goes to first: `output`, unless an edge relays it. */
  via: u32;
  /** Slots from this one to the one in which it leaves for `output`. */
  hold: u32;
}

@unmanaged
export class Scheduler {
  // Set by the shell, before `schedulerStart`.
  kind: SchedulerKind;
  ports: u32;
  edgesPerPort: u32;
  wavelengths: u32;
  iterations: u32;
  /** Whether a port sends to itself: in the textbook switch, and behind concentrators. */
  loopback: bool;
  /** This core's first wavelength among those of all cores. Fixed schedules run out of phase on each of these lanes. */
  firstLane: u32;
  lanes: u32;
  /** Slots in a frame. */
  frameSlots: u32;
  /** A frame holds one matching from start to end. */
  circuits: bool;
  /** The longest that a slot may wait in the core, or need to reach a relaying edge and come back. */
  maxHold: u32;
  /** Slots from the core to each port's edge and back. */
  turnaround: Span<u32>;
  /** The user's schedule. */
  file: Calendar;
  /** The newest calendar of reservations. */
  reserved: Calendar;
  /** How many planned frames are kept, since edges read them while later ones are made. */
  planCount: u32;
  random: Random;

  words: u32;
  /** The sum of `demand`. */
  pending: u32;
  /** Requests by input, then output. */
  demand: Span<u32>;
  /** For each output, the inputs that ask for it. */
  requesters: Bits;
  /** For each input, the outputs of its requests in order. Only for schedulers that serve in order. */
  arrivals: Fifo;
  /** For each input, the outputs that it has asked for since the scheduler last took them out. Only for `rotor`. */
  backlogs: Bits;
  freeInputs: Bits;
  freeOutputs: Bits;
  matches: Match;
  matchCount: u32;
  /** The last slot that a held match has booked. */
  bookedUntil: i64;
  plans: Span<Calendar>;
  /** The scheduler's own record. */
  state: usize;
}

/** @inline */
export function isStanding(scheduler: Scheduler): bool {
  return scheduler.kind >= SchedulerKind.Tdm;
}

/** @inline */
export function demandOf(scheduler: Scheduler, input: u32, output: u32): u32 {
  return scheduler.demand[input * scheduler.ports + output];
}

/** @inline */
export function requestersOf(scheduler: Scheduler, output: u32): Bits {
  return nthSet(scheduler.requesters, output, scheduler.words);
}

/** @inline */
export function backlogOf(scheduler: Scheduler, input: u32): Bits {
  return nthSet(scheduler.backlogs, input, scheduler.words);
}

/** Enters a request in the lists that only some schedulers keep. @inline */
function listRequest(scheduler: Scheduler, input: u32, output: u32): void {
  if (isSet(scheduler.arrivals)) fifoPush(nth(scheduler.arrivals, input), output);
  if (isSet(scheduler.backlogs)) include(backlogOf(scheduler, input), output);
}

/** Asks for one slot. @inline */
export function request(scheduler: Scheduler, input: u32, output: u32): void {
  scheduler.demand[input * scheduler.ports + output] += 1;
  include(requestersOf(scheduler, output), input);
  listRequest(scheduler, input, output);
  scheduler.pending++;
}

/** The same for the `input` and `output` of each of `count` records. @inline */
export function requestAll(scheduler: Scheduler, wanted: Match, count: u32): void {
  const demand = scheduler.demand;
  const requesters = scheduler.requesters;
  const ports = scheduler.ports;
  const words = scheduler.words;
  for (let each = wanted, end = nth(wanted, count); each !== end; each = nth(each, 1)) {
    const input = each.input;
    const output = each.output;
    demand[input * ports + output] += 1;
    include(nthSet(requesters, output, words), input);
  }
  const lists = isSet(scheduler.arrivals) || isSet(scheduler.backlogs);
  for (let index: u32 = 0; lists && index < count; index++) {
    listRequest(scheduler, nth(wanted, index).input, nth(wanted, index).output);
  }
  scheduler.pending += count;
}

/** @inline */
export function setMatch(match: Match, input: u32, output: u32, via: u32, hold: u32): void {
  match.input = input;
  match.output = output;
  match.via = via;
  match.hold = hold;
}

/** Serves one request of an input, and leaves the ports free. @inline */
export function serve(scheduler: Scheduler, input: u32, output: u32, via: u32, hold: u32): void {
  setMatch(nth(scheduler.matches, scheduler.matchCount++), input, output, via, hold);
}

/** Serves one request, and takes both ports. @inline */
export function connect(scheduler: Scheduler, input: u32, output: u32): void {
  serve(scheduler, input, output, output, 0);
  exclude(scheduler.freeInputs, input);
  exclude(scheduler.freeOutputs, output);
}

/** Whether reservations leave no slot that a pair could be granted. @inline */
export function isShutOut(scheduler: Scheduler, pair: Pair): bool {
  return isSet(scheduler.reserved) && !hasCommonColor(scheduler.reserved, pair);
}

/** The reservations in force in a slot; unset if there are none. @inline */
export function reservationsAt(scheduler: Scheduler, slot: i64): Calendar {
  let calendar = scheduler.reserved;
  while (isSet(calendar) && calendar.firstSlot > slot) calendar = calendar.previous;
  return calendar;
}
