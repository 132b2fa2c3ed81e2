// The sending half of an edge: queues the router's packets, and between them, in time order, does what falls due.
import { channelLength, channelSkip } from "../core/channel";
import { Drop, dropPacket } from "../core/drops";
import { inboxDue, inboxTake } from "../core/inbox";
import { frameBytes, PACKET_BYTES, Packet, PRIORITY_MASK, TRACED, VECTOR_SIZE } from "../core/packet";
import { Pool, popBlock } from "../core/pool";
import { addressOf, nth } from "../core/span";
import { NEVER, Time } from "../core/time";
import { TraceStage, trace } from "../core/trace";
import { Worker } from "../core/world";
import { launchBursts } from "./bursts";
import { Chunk, isChunkEnd } from "./chunks";
import { Answer, SignalKind } from "./messages";
import { seemsLit } from "./outage";
import { park, unpark } from "./parking";
import { expireTimer, review, timerDue } from "./requests";
import { Edge, fiberTo } from "./star";
import { armTick, markActive, report, tick } from "./timetable";
import { prepare, sendSlot } from "./transmit";
import { append, extend, push, queueOf, voqOf } from "./voq";

/** The effort of one event, in packets. */
const EVENT_EFFORT: u32 = 2;

/** @inline */
function priorityClass(classMap: u32, packet: Packet): u32 {
  return (classMap >> ((<u32>packet.flags & PRIORITY_MASK) << 2)) & 15;
}

/** Queues packets from `packet` on, while they come before `limit` and need nothing more. Returns the first left. */
function enqueuePlain(edge: Edge, pool: Pool, packet: Packet, limit: Time): Packet {
  const end = edge.channel.tail;
  const voqs = edge.voqs;
  const classMap = edge.star.classMap;
  const flowClasses = edge.star.flowClasses;
  let room = <i64>edge.star.bufferLimit - <i64>edge.bytes;
  for (; packet !== end && packet.time < limit; packet = nth(packet, 1)) {
    if ((priorityClass(classMap, packet) | flowClasses[packet.flow] | (packet.flags & TRACED)) !== 0) break;
    const voq = nth(voqs, packet.port);
    const size = frameBytes(packet);
    const total = voq.total + size;
    if (total > voq.threshold || <i64>total > room) break;
    let place = voq.tail;
    if (isChunkEnd(pool, place)) {
      if (pool.count === 0) break;
      place = extend(pool, voq, changetype<Chunk>(popBlock(pool)));
    }
    append(voq, place, packet, size);
    voq.total = total;
    room -= size;
  }
  edge.bytes = <u32>(<i64>edge.star.bufferLimit - room);
  return packet;
}

function enqueue(worker: Worker, edge: Edge, pool: Pool, packet: Packet): void {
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
    unpark(worker, star.cellPools[worker.index], packet);
    dropPacket(worker, edge.node, packet, Drop.QueueFull);
    return;
  }
  trace(worker, edge.node, packet, TraceStage.Voq, destination, level);
  push(pool, queue, packet);
  voq.total += size;
  edge.bytes += size;
  if (voq.total > voq.threshold) review(worker, edge, destination, packet.time, false);
  if (edge.ticks && edge.tickDue === NEVER) armTick(edge, packet.time);
  if (star.plans) markActive(edge, destination, packet.time);
}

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
    const send = prepare(edge, answer.core, answer.wavelength, destination, answer.slot * edge.star.slot);
    send.via = answer.via;
    send.hold = answer.hold;
    sendSlot(worker, edge, send, true);
  }
  review(worker, edge, destination, answer.time, !usable);
}

function takeSignal(worker: Worker, edge: Edge, now: Time): void {
  const signal = changetype<Answer>(edge.incoming);
  inboxTake(edge.inbox, signal);
  if (signal.kind !== SignalKind.Retry) {
    takeAnswer(worker, edge, signal);
    return;
  }
  for (let destination: u32 = 0; destination < edge.star.edgeCount && edge.bytes !== 0; destination++) {
    if (voqOf(edge, destination).total !== 0) review(worker, edge, destination, now, true);
  }
  armTick(edge, now);
}

/** Brings the VOQs and their tails into the cache, with many misses under way at once. */
function fetchTails(edge: Edge): void {
  const voqs = edge.voqs;
  const end = edge.channel.tail;
  let sum: u32 = 0;
  for (let packet = edge.channel.head; packet !== end; packet = nth(packet, 1)) {
    const tail = addressOf(nth(voqs, packet.port).tail);
    sum += <u32>load<u8>(tail) + load<u8>(tail, 2 * PACKET_BYTES);
  }
  edge.fetched = sum;
}

function parkAll(worker: Worker, edge: Edge): void {
  const cells = edge.star.cellPools[worker.index];
  const count = channelLength(edge.channel);
  for (let done: u32 = 0; done < count; done += VECTOR_SIZE) {
    park(worker, cells, nth(edge.channel.head, done), min(count - done, VECTOR_SIZE));
  }
}

export function runEdge(worker: Worker, edge: Edge, horizon: Time): void {
  const channel = edge.channel;
  const pool = edge.star.pools[worker.index];
  let packet = channel.head;
  if (edge.star.parks) parkAll(worker, edge);
  fetchTails(edge);
  while (true) {
    edge.due = min(min(timerDue(edge), edge.tickDue), min(edge.reportDue, edge.burstDue));
    const now = min(edge.due, inboxDue(edge.inbox));
    const limit = min(now, horizon);
    packet = enqueuePlain(edge, pool, packet, limit);
    worker.effort += EVENT_EFFORT;
    if (packet !== channel.tail && packet.time < limit) {
      enqueue(worker, edge, pool, packet);
      packet = nth(packet, 1);
    } else if (now >= horizon) break;
    else if (now === edge.tickDue) tick(worker, edge, now);
    else if (now === inboxDue(edge.inbox)) takeSignal(worker, edge, now);
    else if (now === edge.burstDue) launchBursts(worker, edge, now);
    else if (now === edge.reportDue) report(worker, edge, now);
    else expireTimer(worker, edge);
  }
  channelSkip(channel, <u32>(addressOf(packet) - addressOf(channel.head)) / PACKET_BYTES);
}
