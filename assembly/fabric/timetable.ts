// An edge's side of standing schedules. While it holds any packet, it looks in each slot whether the turn is its own,
// and reports its demand once a frame to the cores that plan.
import { NEVER, Time } from "../core/time";
import { Worker } from "../core/world";
import { exclude, include, lowest, wordsFor } from "./bits";
import { SignalKind } from "./messages";
import { seemsJoined, seemsLit } from "./outage";
import { destinationOf, sourceOf } from "./pair";
import { review, signalCore } from "./requests";
import { standingPair } from "./schedule/standing";
import { Access, Edge, fiberTo, periodsUntil, workshopOf } from "./star";
import { prepare, sendSlot } from "./transmit";
import { voqOf } from "./voq";

/** Sets `tickDue` to when the next standing slot leaves, from `now` on. */
export function armTick(edge: Edge, now: Time): void {
  const star = edge.star;
  edge.tickDue = NEVER;
  for (let core: u32 = 0; core < star.coreCount && edge.bytes !== 0; core++) {
    const fiber = fiberTo(edge, core);
    if (!fiber.standing) continue;
    if (fiber.nextSlot * star.slot < now + fiber.delay) fiber.nextSlot = periodsUntil(now + fiber.delay, star.slot);
    edge.tickDue = min(edge.tickDue, fiber.nextSlot * star.slot - fiber.delay);
  }
}

function useSlot(worker: Worker, edge: Edge, core: u32, slot: i64, now: Time): void {
  const star = edge.star;
  const scheduler = fiberTo(edge, core).scheduler;
  const port = edge.index / star.edgesPerPort;
  for (let wavelength: u32 = 0; wavelength < star.wavelengths && edge.bytes !== 0; wavelength++) {
    const pair = standingPair(scheduler, slot, wavelength, port);
    const destination = destinationOf(pair);
    if (pair === 0 || sourceOf(pair) !== edge.index || destination >= star.edgeCount) continue;
    if (voqOf(edge, destination).total === 0 || !seemsLit(edge, core, wavelength, destination, now)) continue;
    sendSlot(worker, edge, prepare(workshopOf(worker, star), core, wavelength, destination, slot * star.slot), false);
    if (scheduler.circuits) {
      voqOf(edge, destination).onCircuit = true;
      voqOf(edge, destination).timer = 0;
    }
    review(worker, edge, destination, now, false);
  }
}

export function tick(worker: Worker, edge: Edge, now: Time): void {
  for (let core: u32 = 0; core < edge.star.coreCount; core++) {
    const fiber = fiberTo(edge, core);
    if (!fiber.standing || fiber.nextSlot * edge.star.slot !== now + fiber.delay) continue;
    useSlot(worker, edge, core, fiber.nextSlot++, now);
  }
  armTick(edge, now);
}

/** Makes sure that the next report names a destination. */
export function markActive(edge: Edge, destination: u32, now: Time): void {
  const frame = edge.star.frame;
  include(edge.active, destination);
  if (edge.reportDue !== NEVER) return;
  edge.reportDue = (periodsUntil(now + 1 + frame - edge.reportPhase, frame) - 1) * frame + edge.reportPhase;
}

/** @inline */
function takesClaims(edge: Edge, core: u32, destination: u32, now: Time): bool {
  return fiberTo(edge, core).access === Access.Planned && seemsJoined(edge, core, destination, now);
}

/** Claims what came in the last frame and a part of the backlog, split over the cores. */
function claim(worker: Worker, edge: Edge, destination: u32, now: Time): void {
  const star = edge.star;
  const voq = voqOf(edge, destination);
  const queued = <u32>voq.sent + voq.total;
  const bytes = queued - voq.reported + (voq.total + star.drainFrames - 1) / star.drainFrames;
  voq.reported = queued;
  let slots = (bytes + star.payload - 1) / star.payload;
  let cores: u32 = 0;
  for (let core: u32 = 0; core < star.coreCount; core++) cores += <u32>takesClaims(edge, core, destination, now);
  const start = edge.index + destination + <u32>((now / star.frame) % <i64>star.coreCount);
  for (let step: u32 = 0; slots !== 0 && cores !== 0; step++) {
    const core = (start + step) % star.coreCount;
    if (!takesClaims(edge, core, destination, now)) continue;
    const share = (slots + cores - 1) / cores;
    signalCore(worker, edge, core, SignalKind.Claim, destination, destination, now).amount = share;
    slots -= share;
    cores--;
  }
}

export function report(worker: Worker, edge: Edge, now: Time): void {
  for (let word: u32 = 0; word < wordsFor(edge.star.edgeCount); word++) {
    for (let bits = edge.active[word]; bits !== 0; bits &= bits - 1) {
      const destination = lowest(word, bits);
      claim(worker, edge, destination, now);
      if (voqOf(edge, destination).total === 0) exclude(edge.active, destination);
    }
  }
  edge.reportDue = edge.bytes === 0 ? NEVER : now + edge.star.frame;
}
