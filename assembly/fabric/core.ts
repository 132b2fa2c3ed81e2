// A core's controller. It schedules a slot one round trip ahead, and times each grant to reach its edge when the slot
// must leave. With nothing asked of it, it has no events.
import { inboxClose, inboxOpen } from "../core/inbox";
import { post } from "../core/mail";
import { messageAt } from "../core/message";
import { nth } from "../core/span";
import { NEVER, Time } from "../core/time";
import { Worker } from "../core/world";
import { exclude, includeAll, NONE } from "./bits";
import { admitBurst } from "./bursts";
import { Fifo, fifoLength, fifoPop, fifoPush } from "./fifo";
import { Answer, Demand, SignalKind, signalKey } from "./messages";
import { isDark, joins } from "./outage";
import { destinationOf, Pair, pairOf, sourceOf } from "./pair";
import { frameClaim, framePlan } from "./schedule/frame";
import { forgetRequests, match, openPorts } from "./schedule/match";
import { demandOf, isShutOut, request } from "./schedule/scheduler";
import { Access, Core, periodsUntil, workshopOf } from "./star";

/** @inline */
function waitingAt(core: Core, input: u32, output: u32): Fifo {
  return nth(core.waiting, input * core.scheduler.ports + output);
}

/** Takes the pair of edges that has waited longest for a pair of ports. @inline */
function nextPair(core: Core, input: u32, output: u32): Pair {
  return core.star.edgesPerPort === 1 ? pairOf(input, output) : <Pair>fifoPop(waitingAt(core, input, output));
}

/** Sends an answer to the pair's source, for the caller to complete. @inline */
function answer(worker: Worker, core: Core, kind: SignalKind, pair: Pair, detail: u32, time: Time): Answer {
  const signal = changetype<Answer>(post(worker, core.star.entries[sourceOf(pair)], time));
  signal.key = signalKey(kind, core.index, detail);
  signal.kind = <u8>kind;
  signal.core = <u8>core.index;
  signal.destination = <u16>destinationOf(pair);
  return signal;
}

/** Makes sure that the first slot, or frame, that can still be scheduled is. @inline */
function awaken(core: Core, slots: u32, now: Time): void {
  if (core.due !== NEVER) return;
  const slot = core.star.slot;
  core.nextSlot = max(core.nextSlot, periodsUntil(now + core.lead, slot * <i64>slots) * <i64>slots);
  core.due = core.nextSlot * slot - core.lead;
}

/** @inline */
function admit(worker: Worker, core: Core, pair: Pair, now: Time): void {
  const star = core.star;
  let input = sourceOf(pair);
  let output = destinationOf(pair);
  if (!joins(star, core.index, input, output, now) || isShutOut(core.scheduler, pair)) {
    answer(worker, core, SignalKind.Refusal, pair, output, now + core.lead - core.delays[input]);
    return;
  }
  if (star.edgesPerPort !== 1) {
    input /= star.edgesPerPort;
    output /= star.edgesPerPort;
    fifoPush(waitingAt(core, input, output), pair);
  }
  request(core.scheduler, input, output);
  awaken(core, 1, now);
}

/** Admits all requests afresh, which refuses those that a failure or a reservation has cut off. */
function readmit(worker: Worker, core: Core, now: Time): void {
  const scheduler = core.scheduler;
  if (scheduler.pending === 0) return;
  for (let input: u32 = 0; input < scheduler.ports; input++) {
    for (let output: u32 = 0; output < scheduler.ports; output++) {
      for (let left = demandOf(scheduler, input, output); left !== 0; left--) {
        fifoPush(core.recalled, nextPair(core, input, output));
      }
    }
  }
  forgetRequests(scheduler);
  while (fifoLength(core.recalled) !== 0) admit(worker, core, <Pair>fifoPop(core.recalled), now);
}

/** Keeps edges that are cut off from being chosen as relays. */
function closeDarkPorts(core: Core, now: Time): void {
  const star = core.star;
  for (let index: u32 = 0; index < star.outageCount && star.edgesPerPort === 1; index++) {
    const edge = nth(star.outages, index).edge;
    if (edge !== NONE && !joins(star, core.index, edge, edge, now)) exclude(core.scheduler.freeOutputs, edge);
  }
}

function grantMatches(worker: Worker, core: Core, slot: i64, wavelength: u32): void {
  const star = core.star;
  for (let index: u32 = 0; index < core.scheduler.matchCount; index++) {
    const matched = nth(core.scheduler.matches, index);
    const pair = nextPair(core, matched.input, matched.output);
    const time = slot * star.slot - core.delays[sourceOf(pair)];
    const grant = answer(worker, core, SignalKind.Grant, pair, wavelength, time);
    grant.slot = slot;
    grant.wavelength = <u16>wavelength;
    grant.via = <u16>select<u32>(destinationOf(pair), matched.via * star.edgesPerPort, matched.via === matched.output);
    grant.hold = matched.hold;
  }
  worker.effort += core.scheduler.matchCount;
}

function scheduleSlot(worker: Worker, core: Core, now: Time): void {
  const star = core.star;
  const scheduler = core.scheduler;
  const slot = core.nextSlot++;
  for (let wavelength: u32 = 0; wavelength < star.wavelengths && scheduler.pending !== 0; wavelength++) {
    if (isDark(star, core.index, wavelength, NONE, NONE, now, now)) continue;
    openPorts(scheduler, slot, wavelength);
    closeDarkPorts(core, now);
    match(scheduler, slot, wavelength);
    grantMatches(worker, core, slot, wavelength);
  }
  core.due = scheduler.pending === 0 ? NEVER : now + star.slot;
}

function planFrame(core: Core, now: Time): void {
  includeAll(core.lit, core.star.wavelengths);
  for (let wavelength: u32 = 0; wavelength < core.star.wavelengths; wavelength++) {
    if (isDark(core.star, core.index, wavelength, NONE, NONE, now, now)) exclude(core.lit, wavelength);
  }
  framePlan(core.scheduler, core.nextSlot, core.lit);
  core.nextSlot += core.scheduler.frameSlots;
  core.due = NEVER;
}

/** @inline */
function takeSignal(worker: Worker, core: Core, signal: Demand): void {
  if (signal.kind === SignalKind.Request) {
    admit(worker, core, signal.pair, signal.time);
  } else if (signal.kind === SignalKind.Claim) {
    frameClaim(core.scheduler, signal.pair, signal.amount);
    awaken(core, core.scheduler.frameSlots, signal.time);
  } else if (signal.kind === SignalKind.Announcement) {
    admitBurst(core, signal);
  } else {
    readmit(worker, core, signal.time);
  }
}

export function runCore(worker: Worker, core: Core, horizon: Time): void {
  let signal = inboxOpen(core.inbox, workshopOf(worker, core.star).sorter, horizon);
  while (min(core.due, signal.time) < horizon) {
    if (signal.time <= core.due) {
      takeSignal(worker, core, changetype<Demand>(signal));
      signal = messageAt(signal, 1);
    } else if (core.access === Access.Planned) planFrame(core, core.due);
    else scheduleSlot(worker, core, core.due);
  }
  inboxClose(core.inbox, signal);
}
