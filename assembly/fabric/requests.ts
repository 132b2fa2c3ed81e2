// When an edge asks for a slot, and of which core.
//
// It asks once for each slot's worth of bytes, and for the rest when the oldest of that has waited long enough. A slot
// is packed only when its grant comes, so a request for part of one also covers what arrives until then. Requests thus
// never outnumber the slots' worth queued, and the busier the cores are, the fuller the slots get.
import { post } from "../core/mail";
import { NEVER, Time } from "../core/time";
import { Worker } from "../core/world";
import { NONE } from "./bits";
import { fifoLength, fifoPeek, fifoPop, fifoPush } from "./fifo";
import { Demand, SignalKind, signalKey } from "./messages";
import { seemsJoined } from "./outage";
import { pairOf } from "./pair";
import { isShutOut } from "./schedule/scheduler";
import { Access, Edge, fiberTo } from "./star";
import { queueOf, Voq, voqOf } from "./voq";

/** Sends a signal to a core, for the caller to complete. `detail` orders the edge's signals of one time. @inline */
export function signalCore(
  worker: Worker,
  edge: Edge,
  core: u32,
  kind: SignalKind,
  destination: u32,
  detail: u32,
  now: Time,
): Demand {
  const fiber = fiberTo(edge, core);
  const demand = changetype<Demand>(post(worker, fiber.inbox, now + fiber.delay + edge.star.signaling));
  demand.key = signalKey(kind, edge.index, detail);
  demand.kind = <u8>kind;
  demand.pair = pairOf(edge.index, destination);
  return demand;
}

/** Whether some other core has far fewer requests to answer, as when this one has lost wavelengths. */
function isCongested(edge: Edge, core: u32, destination: u32, now: Time): bool {
  const fiber = fiberTo(edge, core);
  for (let other: u32 = 0; other < edge.star.coreCount; other++) {
    const rival = fiberTo(edge, other);
    if (rival.access !== Access.Granted || rival.asked * 2 + fiber.window >= fiber.asked) continue;
    const shutOut = isShutOut(rival.scheduler, pairOf(edge.index, destination));
    if (!shutOut && seemsJoined(edge, other, destination, now)) return true;
  }
  return false;
}

/** @inline */
function takesRequest(edge: Edge, core: u32, destination: u32, now: Time): bool {
  const fiber = fiberTo(edge, core);
  // Bursts may be lost, which reserved traffic must not be.
  if (fiber.access === Access.Burst)
    return !edge.reserves || queueOf(edge, destination, edge.star.topClass).bytes === 0;
  if (fiber.access !== Access.Granted || isShutOut(fiber.scheduler, pairOf(edge.index, destination))) return false;
  return fiber.asked <= fiber.window || !isCongested(edge, core, destination, now);
}

/** Each VOQ takes the cores in turn, from its own start. NONE if none will do. @inline */
function chooseCore(edge: Edge, voq: Voq, destination: u32, now: Time): u32 {
  const star = edge.star;
  for (let tries = star.coreCount; tries !== 0; tries--) {
    const core = (edge.index + destination + voq.turn) % star.coreCount;
    voq.turn = <u8>select<u32>(0, voq.turn + 1, <u32>voq.turn + 1 === star.coreCount);
    if (takesRequest(edge, core, destination, now) && seemsJoined(edge, core, destination, now)) return core;
  }
  return NONE;
}

/** @inline */
function ask(worker: Worker, edge: Edge, voq: Voq, destination: u32, now: Time): bool {
  const core = chooseCore(edge, voq, destination, now);
  if (core === NONE) return false;
  const fiber = fiberTo(edge, core);
  if (fiber.access === Access.Burst) {
    fifoPush(fiber.bursts, destination);
    edge.burstDue = now;
  } else {
    signalCore(worker, edge, core, SignalKind.Request, destination, destination, now);
    fiber.asked++;
  }
  voq.asked++;
  return true;
}

/** Asks for what a VOQ needs after any change to it; if `overdue`, for a partly filled slot too. */
export function review(worker: Worker, edge: Edge, destination: u32, now: Time, overdue: bool): void {
  const star = edge.star;
  const voq = voqOf(edge, destination);
  if (overdue) voq.onCircuit = false;
  // What the pair's circuits will take in the next slot is left to them.
  const kept = voq.onCircuit ? (star.wavelengths + 1) * star.payload : 0;
  const least = overdue ? 1 : star.payload + kept;
  let stuck = !star.asks;
  while (!stuck && voq.total >= voq.asked * star.payload + least) {
    stuck = !ask(worker, edge, voq, destination, now);
    voq.timer = 0;
  }
  let threshold = voq.asked * star.payload;
  if (stuck) {
    // A standing slot or a retry will look at it again.
    threshold = star.voqLimit;
  } else if (voq.total <= threshold) {
    voq.timer = 0;
  } else {
    threshold += star.payload + kept - 1;
    if (voq.timer === 0) {
      edge.timerDue = min(edge.timerDue, now + star.wait);
      fifoPush(edge.timers, now + star.wait);
      voq.timer = edge.timers.pushed;
      fifoPush(edge.timers, destination);
    }
  }
  voq.threshold = voq.total === 0 ? 0 : min(threshold, star.voqLimit);
}

/** @inline */
export function expireTimer(worker: Worker, edge: Edge): void {
  const now = <Time>fifoPop(edge.timers);
  const entry = edge.timers.popped;
  const destination = <u32>fifoPop(edge.timers);
  if (voqOf(edge, destination).timer === entry) review(worker, edge, destination, now, true);
}

/** Forgets the first timers while they are canceled, and sets `timerDue`. @inline */
export function skipCanceledTimers(edge: Edge): void {
  const timers = edge.timers;
  while (fifoLength(timers) !== 0 && voqOf(edge, <u32>fifoPeek(timers, 1)).timer !== timers.popped + 1)
    timers.popped += 2;
  edge.timerDue = fifoLength(timers) === 0 ? NEVER : <Time>fifoPeek(timers);
}
