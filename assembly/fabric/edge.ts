// The sending half of an edge: queues the router's packets, and between them, in time order, does what falls due.
import { channelLength, channelSkip } from "../core/channel";
import { Drop } from "../core/drops";
import { inboxClose, inboxOpen } from "../core/inbox";
import { messageAt } from "../core/message";
import { CONGESTED, frameBytes, PACKET_BYTES, Packet, PRIORITY_MASK, TRACED, VECTOR_SIZE } from "../core/packet";
import { popBlock } from "../core/pool";
import { addressOf, nth } from "../core/span";
import { NEVER, Time } from "../core/time";
import { TraceStage, trace } from "../core/trace";
import { Worker } from "../core/world";
import { launchBursts } from "./bursts";
import { ChunkPools, isChunkEnd, orderFor } from "./chunks";
import { fetchTails, fetchVoqs } from "./fetch";
import { Answer, SignalKind } from "./messages";
import { seemsLit } from "./outage";
import { dropWaiting, park } from "./parking";
import { expireTimer, review, skipCanceledTimers } from "./requests";
import { Edge, fiberTo, workshopOf } from "./star";
import { armTick, markActive, report, tick } from "./timetable";
import { prepare, sendSlot } from "./transmit";
import { append, extend, push, queueOf, voqOf } from "./voq";

/** The effort of one event, in packets. */
const EVENT_EFFORT: u32 = 2;
/** Up to here, the VOQs themselves stay in the cache. */
const FEW_EDGES: u32 = 128;

/** @inline */
function priorityClass(classMap: u32, packet: Packet): u32 {
  return (classMap >> ((<u32>packet.flags & PRIORITY_MASK) << 2)) & 15;
}

/** Queues packets from `packet` on, while they come before `limit` and need nothing more. Returns the first left. */
function enqueuePlain(edge: Edge, pools: ChunkPools, packet: Packet, limit: Time): Packet {
  const end = edge.channel.tail;
  const voqs = edge.voqs;
  const lowest = edge.star.lowestPriorities;
  const flowClasses = edge.star.flowClasses;
  let room = <i64>edge.star.bufferLimit - <i64>edge.bytes;
  for (; packet !== end; packet = nth(packet, 1)) {
    if (packet.time >= limit) break;
    if (<u32>(packet.flags & (PRIORITY_MASK | TRACED)) >= lowest) break;
    if (flowClasses[packet.flow] !== 0) break;
    const voq = nth(voqs, packet.port);
    const size = frameBytes(packet);
    const total = voq.total + size;
    if (((<i64>voq.threshold - <i64>total) | (room - <i64>total)) < 0) break;
    let place = voq.tail;
    if (isChunkEnd(place)) {
      const order = orderFor(voq.count, edge.star.leastOrder);
      if (pools[order].count === 0) break;
      place = extend(voq, popBlock(pools[order]), order);
    }
    if (voq.bytes > edge.star.markAbove) packet.flags |= CONGESTED;
    append(voq, place, packet, size);
    voq.total = total;
    room -= size;
  }
  edge.bytes = <u32>(<i64>edge.star.bufferLimit - room);
  return packet;
}

/** @inline */
function enqueue(worker: Worker, edge: Edge, pools: ChunkPools, packet: Packet): void {
  const star = edge.star;
  const destination: u32 = packet.port;
  const level = max<u32>(priorityClass(star.classMap, packet), star.flowClasses[packet.flow]);
  const voq = voqOf(edge, destination);
  const queue = queueOf(edge, destination, level);
  const size = frameBytes(packet);
  // No queue may outgrow the part of the buffer that is still free, so long ones leave room for short ones.
  const crowded = level !== star.topClass && <u64>edge.bytes + queue.bytes + size > <u64>star.bufferLimit;
  if (crowded || queue.bytes + size > star.voqLimit) {
    voq.dropped += <f32>size;
    dropWaiting(worker, edge.node, packet, Drop.QueueFull);
    return;
  }
  trace(worker, edge.node, packet, TraceStage.Voq, destination, level);
  if (queue.bytes > star.markAbove) packet.flags |= CONGESTED;
  push(pools, star.leastOrder, queue, packet, size);
  voq.total += size;
  edge.bytes += size;
  if (voq.total > voq.threshold) review(worker, edge, destination, packet.time, false);
  if (edge.ticks && edge.tickDue === NEVER) armTick(edge, packet.time);
  if (star.plans) markActive(edge, destination, packet.time);
}

/** @inline */
function takeAnswer(worker: Worker, edge: Edge, answer: Answer): void {
  const destination: u32 = answer.destination;
  const voq = voqOf(edge, destination);
  fiberTo(edge, answer.core).asked--;
  voq.asked--;
  const usable =
    answer.kind === SignalKind.Grant && seemsLit(edge, answer.core, answer.wavelength, destination, answer.time);
  if (usable && voq.total === 0) {
    edge.slotsUnused++;
  } else if (usable) {
    const workshop = workshopOf(worker, edge.star);
    const send = prepare(workshop, answer.core, answer.wavelength, destination, answer.slot * edge.star.slot);
    send.via = answer.via;
    send.hold = answer.hold;
    sendSlot(worker, edge, send, true);
  }
  review(worker, edge, destination, answer.time, !usable);
}

function retry(worker: Worker, edge: Edge, now: Time): void {
  for (let destination: u32 = 0; destination < edge.star.edgeCount && edge.bytes !== 0; destination++) {
    if (voqOf(edge, destination).total !== 0) review(worker, edge, destination, now, true);
  }
  armTick(edge, now);
}

/** Parks the packets that have come since the edge last ran. */
function receive(worker: Worker, edge: Edge): void {
  const channel = edge.channel;
  const count = channelLength(channel);
  edge.lastDestination = nth(channel.tail, -1).port;
  const stencil = nth(edge.star.stencils, edge.index);
  for (let done = edge.received; done < count; done += VECTOR_SIZE) {
    park(stencil, worker.buffers, nth(channel.head, done), min(count - done, VECTOR_SIZE));
  }
  workshopOf(worker, edge.star).fetched = fetchTails(edge, nth(channel.head, edge.received), count - edge.received);
}

/** @inline */
function ownDue(edge: Edge): Time {
  return min(min(edge.timerDue, edge.tickDue), min(edge.reportDue, edge.burstDue));
}

export function runEdge(worker: Worker, edge: Edge, horizon: Time): void {
  const channel = edge.channel;
  const workshop = workshopOf(worker, edge.star);
  const end = channel.tail;
  let packet = channel.head;
  let signal = changetype<Answer>(inboxOpen(edge.inbox, workshop.sorter, horizon));
  if (channelLength(channel) !== edge.received) receive(worker, edge);
  if (edge.star.edgeCount > FEW_EDGES) workshop.fetched = fetchVoqs(edge, signal, horizon);
  while (true) {
    const now = min(ownDue(edge), signal.time);
    const limit = min(now, horizon);
    worker.effort += EVENT_EFFORT;
    if (packet !== end && packet.time < limit) {
      const voq = voqOf(edge, packet.port);
      if (voq.total + frameBytes(packet) <= voq.threshold) packet = enqueuePlain(edge, workshop.chunks, packet, limit);
      if (packet !== end && packet.time < limit) {
        enqueue(worker, edge, workshop.chunks, packet);
        packet = nth(packet, 1);
        continue;
      }
    }
    if (now >= horizon) break;
    if (now === edge.tickDue) tick(worker, edge, now);
    else if (now === signal.time) {
      if (signal.kind === SignalKind.Retry) retry(worker, edge, now);
      else takeAnswer(worker, edge, signal);
      signal = changetype<Answer>(messageAt(signal, 1));
    } else if (now === edge.burstDue) launchBursts(worker, edge, now);
    else if (now === edge.reportDue) report(worker, edge, now);
    else {
      expireTimer(worker, edge);
      skipCanceledTimers(edge);
    }
  }
  skipCanceledTimers(edge);
  edge.due = ownDue(edge);
  inboxClose(edge.inbox, signal);
  channelSkip(channel, <u32>(addressOf(packet) - addressOf(channel.head)) / PACKET_BYTES);
  edge.received = channelLength(channel);
}
