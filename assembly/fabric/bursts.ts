// Burst switching. An edge announces a burst of whole packets and sends it a fixed time later, without an answer.
// The core gives its input and its output to the burst that was announced first; one that overlaps is lost.
import { NEVER, Time } from "../core/time";
import { Worker } from "../core/world";
import { NONE } from "./bits";
import { packetAt } from "./chunks";
import { fifoLength, fifoPeek, fifoPop } from "./fifo";
import { Cut, Demand, INTACT, SignalKind } from "./messages";
import { seemsLit } from "./outage";
import { destinationOf, sourceOf } from "./pair";
import { review, signalCore } from "./requests";
import { Access, Core, Edge, fiberTo, Star, workshopOf } from "./star";
import { account, dispatch, fateOf, highestClass, prepare } from "./transmit";
import { queueOf, take, voqOf } from "./voq";

/** @inline */
function durationOf(star: Star, bytes: u32): Time {
  return <Time>ceil(<f64>bytes * star.byteTime);
}

/** The transmitter that has been free the longest, or will be first; NONE if none reaches the destination. */
function chooseWavelength(edge: Edge, core: u32, destination: u32, now: Time): u32 {
  const freeAt = fiberTo(edge, core).freeAt;
  let best = NONE;
  for (let step: u32 = 0; step < edge.star.wavelengths; step++) {
    const wavelength = (edge.index + step) % edge.star.wavelengths;
    if (best !== NONE && freeAt[wavelength] >= freeAt[best]) continue;
    if (seemsLit(edge, core, wavelength, destination, now)) best = wavelength;
  }
  return best;
}

function sendBurst(worker: Worker, edge: Edge, core: u32, wavelength: u32, destination: u32, now: Time): void {
  const star = edge.star;
  const fiber = fiberTo(edge, core);
  const workshop = workshopOf(worker, star);
  const send = prepare(workshop, core, wavelength, destination, now + star.burstOffset + fiber.delay);
  const segment = workshop.segment;
  let level = highestClass(edge, destination, true);
  while (queueOf(edge, destination, level).bytes === 0) level--;
  segment.cut = <u8>(voqOf(edge, destination).total >= star.payload ? Cut.Full : Cut.Partial);
  send.bytes = take(queueOf(edge, destination, level), star.payload, false, workshop);
  send.duration = durationOf(star, send.bytes);
  segment.loss = fateOf(edge, send, false);
  if (segment.loss !== INTACT) edge.slotsLost++;
  dispatch(worker, edge, send, level, segment, now + star.burstOffset);
  account(edge, send);
  fiber.freeAt[wavelength] = now + send.duration + star.guard;
  const announcement = signalCore(worker, edge, core, SignalKind.Announcement, destination, wavelength, now);
  announcement.wavelength = <u16>wavelength;
  announcement.amount = send.bytes;
  announcement.first = packetAt(segment.first);
}

/** Sends the bursts that can leave for one core, and returns when the next can. */
function launchTo(worker: Worker, edge: Edge, core: u32, now: Time): Time {
  const fiber = fiberTo(edge, core);
  while (fifoLength(fiber.bursts) !== 0) {
    const destination = <u32>fifoPeek(fiber.bursts);
    const wavelength = chooseWavelength(edge, core, destination, now);
    if (wavelength !== NONE && fiber.freeAt[wavelength] > now) return fiber.freeAt[wavelength];
    fifoPop(fiber.bursts);
    const voq = voqOf(edge, destination);
    voq.asked--;
    if (wavelength !== NONE && voq.total !== 0) sendBurst(worker, edge, core, wavelength, destination, now);
    review(worker, edge, destination, now, wavelength === NONE);
  }
  return NEVER;
}

export function launchBursts(worker: Worker, edge: Edge, now: Time): void {
  edge.burstDue = NEVER;
  for (let core: u32 = 0; core < edge.star.coreCount; core++) {
    if (fiberTo(edge, core).access !== Access.Burst) continue;
    const next = launchTo(worker, edge, core, now);
    edge.burstDue = min(edge.burstDue, next);
  }
}

/** The core's side. All bursts follow their announcements by the same time, so those times can stand for theirs. */
export function admitBurst(core: Core, announcement: Demand): void {
  const star = core.star;
  const ports = core.scheduler.ports;
  const lane = <u32>announcement.wavelength * 2 * ports;
  const input = lane + sourceOf(announcement.pair) / star.edgesPerPort;
  const output = lane + ports + destinationOf(announcement.pair) / star.edgesPerPort;
  if (max(core.takenUntil[input], core.takenUntil[output]) > announcement.time) {
    announcement.first.time = NEVER;
    core.burstsLost++;
    return;
  }
  const end = announcement.time + durationOf(star, announcement.amount) + star.guard;
  core.takenUntil[input] = end;
  core.takenUntil[output] = end;
}
