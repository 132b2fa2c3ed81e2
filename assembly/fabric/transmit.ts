// Packs a slot or a burst and sends it. It goes straight to the far edge, for its fate and its time of arrival are
// known when it leaves. So is its place in the order: it is timed to arrive no sooner than those before it.
import { Drop } from "../core/drops";
import { post } from "../core/mail";
import { TRACED } from "../core/packet";
import { addressOf, nth } from "../core/span";
import { Time } from "../core/time";
import { TraceStage, traceRecord } from "../core/trace";
import { Worker } from "../core/world";
import { following, packetAt } from "./chunks";
import { Cut, INTACT, Segment, segmentKey } from "./messages";
import { isDark } from "./outage";
import { Access, Edge, fiberTo, Send, Workshop, workshopOf } from "./star";
import { queueOf, take, voqOf } from "./voq";

/** How late a slot reaches the core, given what the edge's clock says and how it was told to correct it. @inline */
function timingError(edge: Edge, send: Send): Time {
  const fiber = fiberTo(edge, send.core);
  const drifted = edge.clockDrift === 0 ? 0 : <Time>(edge.clockDrift * <f64>(send.time - fiber.delay));
  return fiber.delay - fiber.advance - edge.clockOffset - drifted;
}

function meetsOutage(edge: Edge, send: Send): bool {
  const star = edge.star;
  const end = send.time + send.duration - 1;
  // Behind a concentrator, any edge that works can relay.
  const via: u32 = star.edgesPerPort === 1 || send.hold === 0 ? send.via : edge.index;
  if (isDark(star, send.core, send.wavelength, edge.index, via, send.time, end)) return true;
  const held = <Time>send.hold * star.slot;
  const relay: u32 = star.edgesPerPort === 1 ? send.via : send.destination;
  return held !== 0 && isDark(star, send.core, send.wavelength, relay, send.destination, send.time + held, end + held);
}

/** INTACT, or why the send is lost. @inline */
export function fateOf(edge: Edge, send: Send, timed: bool): u8 {
  if (edge.star.outageCount !== 0 && meetsOutage(edge, send)) return <u8>Drop.SlotLost;
  return timed && abs(timingError(edge, send)) > edge.star.guard ? <u8>Drop.SlotLate : INTACT;
}

function traceSegment(worker: Worker, edge: Edge, send: Send, segment: Segment): void {
  let place = segment.first;
  for (let left = segment.count; left !== 0; left--) {
    const packet = packetAt(place);
    if (packet.flags & TRACED) {
      const record = traceRecord(worker, edge.node, packet, TraceStage.Slot);
      record.time = send.time - fiberTo(edge, send.core).delay;
      record.a = <u32>(send.time / edge.star.slot);
      record.b = send.core;
      record.c = send.wavelength;
    }
    if (left > 1) place = following(place);
  }
}

/** Sends what was taken from a class, and leaves the edge at `leaves`. @inline */
export function dispatch(worker: Worker, edge: Edge, send: Send, level: u32, taken: Segment, leaves: Time): void {
  const star = edge.star;
  const queue = queueOf(edge, send.destination, level);
  const down = fiberTo(edge, send.core).delays[send.destination];
  const arrival = send.time + <Time>send.hold * star.slot + send.duration + down;
  const release = max(arrival, queue.lastRelease + 1);
  queue.lastRelease = release;
  const segment = changetype<Segment>(post(worker, star.exits[send.destination], release));
  segment.key = segmentKey(edge.index, level);
  segment.first = taken.first;
  segment.transit = <f32>(arrival - leaves);
  segment.resequencing = <f32>(release - arrival);
  segment.count = taken.count;
  segment.cut = taken.cut;
  segment.closes = taken.closes;
  segment.loss = taken.loss;
  segment.firstLoss = taken.firstLoss;
  if (worker.world.tracing) traceSegment(worker, edge, send, taken);
}

/** The highest class that may hold bytes. Reserved traffic keeps off a `detour` that other traffic can take. @inline */
export function highestClass(edge: Edge, destination: u32, detour: bool): u32 {
  const voq = voqOf(edge, destination);
  const top = edge.star.topClass;
  if (voq.total === voq.bytes) return 0;
  return detour && edge.reserves && queueOf(edge, destination, top).bytes !== voq.total ? top - 1 : top;
}

/** @inline */
export function notePeak(edge: Edge, destination: u32): void {
  const block = destination >> edge.star.peakShift;
  edge.peaks[block] = max(edge.peaks[block], voqOf(edge, destination).total);
}

/** Counts `send.bytes` as gone. @inline */
export function account(edge: Edge, send: Send): void {
  const star = edge.star;
  const voq = voqOf(edge, send.destination);
  const fiber = fiberTo(edge, send.core);
  notePeak(edge, send.destination);
  voq.total -= send.bytes;
  voq.sent += send.bytes;
  edge.bytes -= send.bytes;
  fiber.sends++;
  fiber.bytes += send.bytes;
  if (send.time >= star.logFrom && send.time < star.logUntil && edge.logged < star.logCapacity) {
    memory.copy(addressOf(nth(edge.log, edge.logged++)), addressOf(send), offsetof<Send>());
  }
}

/** Starts the workshop's send, as one hop. @inline */
export function prepare(workshop: Workshop, core: u32, wavelength: u32, destination: u32, time: Time): Send {
  const send = workshop.send;
  send.time = time;
  send.core = <u16>core;
  send.wavelength = <u16>wavelength;
  send.destination = <u16>destination;
  send.via = <u16>destination;
  send.hold = 0;
  return send;
}

/** Fills a prepared slot from a VOQ that is not empty, highest class first. */
export function sendSlot(worker: Worker, edge: Edge, send: Send, asked: bool): void {
  const star = edge.star;
  const fiber = fiberTo(edge, send.core);
  const circuit = fiber.access === Access.Planned && fiber.scheduler.circuits;
  // A circuit needs the guard time only where its frame starts.
  const room = circuit && send.time % star.frame !== 0 ? star.circuitPayload : star.payload;
  send.duration = circuit ? star.slot : star.slot - star.guard;
  const workshop = workshopOf(worker, star);
  const segment = workshop.segment;
  const full = voqOf(edge, send.destination).total >= room;
  segment.cut = <u8>(asked ? (full ? Cut.Full : Cut.Partial) : Cut.Standing);
  segment.loss = fateOf(edge, send, !circuit);
  let left = room;
  for (let level = <i32>highestClass(edge, send.destination, send.hold !== 0); level >= 0 && left !== 0; level--) {
    const queue = queueOf(edge, send.destination, level);
    if (queue.bytes === 0) continue;
    left -= take(queue, left, true, workshop);
    if (segment.count !== 0) dispatch(worker, edge, send, level, segment, send.time - fiber.delay);
  }
  send.bytes = room - left;
  account(edge, send);
  edge.slotsSent++;
  edge.slotBytes += send.bytes;
  edge.slotRoom += room;
  if (segment.loss === Drop.SlotLost) edge.slotsLost++;
  if (segment.loss === Drop.SlotLate) edge.slotsLate++;
}
