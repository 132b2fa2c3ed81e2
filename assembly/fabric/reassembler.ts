// The receiving half of an edge: turns segments back into packets on an input of its router.
import { channelLength, channelReserve } from "../core/channel";
import { Drop } from "../core/drops";
import { inboxClose, inboxOpen } from "../core/inbox";
import { messageAt } from "../core/message";
import { CONGESTED, copyPacket, frameBytes, PACKET_BYTES, Packet, VECTOR_SIZE } from "../core/packet";
import { takeBlocks } from "../core/pool";
import { addressOf, nth } from "../core/span";
import { NEVER, Time } from "../core/time";
import { Worker } from "../core/world";
import { markFrame } from "../packet/ecn";
import { NONE } from "./bits";
import { ChunkPools, freeChunk, isChunkEnd, leftInChunk, linked, packetAt, touchRun } from "./chunks";
import { Cut, INTACT, Segment, senderOf } from "./messages";
import { dropWaiting, unpark } from "./parking";
import { StarDevice, Workshop, workshopOf } from "./star";

@unmanaged
export class Reassembler extends StarDevice {
  packets: u64;
  bytes: u64;
  marked: u64;
  /** Sums over those packets of the picoseconds spent in each way. */
  aggregation: f64;
  scheduling: f64;
  propagation: f64;
  resequencing: f64;
  /** The router's port that they arrive by. */
  port: u16;
}

/** @inline */
function after(segment: Segment): Segment {
  return changetype<Segment>(messageAt(segment, 1));
}

/** Removes a segment's first `count` packets, which lie in one chunk, and frees that if no more will be read. @inline */
function consume(pools: ChunkPools, segment: Segment, count: u32): void {
  const first = segment.first;
  const end = first + count * PACKET_BYTES;
  const left = segment.count - count;
  segment.count = left;
  segment.first = isChunkEnd(end) ? linked(end) : end;
  if (isChunkEnd(end) || (left === 0 && segment.closes)) freeChunk(pools, first);
}

/** Drops the first `count` packets of a segment. */
function discard(worker: Worker, exit: Reassembler, workshop: Workshop, segment: Segment, count: u32, loss: u8): void {
  for (let left = count; left !== 0; left--) {
    copyPacket(workshop.packet, packetAt(segment.first));
    workshop.packet.time = segment.time;
    dropWaiting(worker, exit.node, workshop.packet, <Drop>loss);
    consume(workshop.chunks, segment, 1);
  }
}

function markCongested(exit: Reassembler, packet: Packet, end: Packet): void {
  for (; packet !== end; packet = nth(packet, 1)) {
    if (packet.flags & CONGESTED) exit.marked += <u64>markFrame(packet);
    packet.flags &= ~CONGESTED;
  }
}

/** Moves a segment's packets to the channel, stamped with their arrival, and splits the time since they were queued. */
function reassemble(worker: Worker, exit: Reassembler, workshop: Workshop, segment: Segment): void {
  const count = segment.count;
  const channel = exit.channel;
  const buffers = worker.buffers;
  const stencil = nth(exit.star.stencils, senderOf(segment));
  const now = segment.time;
  const sent = now - <Time>segment.transit - <Time>segment.resequencing;
  // When the slot was asked for, unless it was full before.
  const overdue = segment.cut === Cut.Standing ? 0 : min(sent, packetAt(segment.first).time + exit.star.wait);
  if (addressOf(nth(channel.tail, count)) > addressOf(channel.limit)) channelReserve(worker, channel, count, now);
  let queued: Time = 0;
  let early: Time = 0;
  let last: Time = 0;
  do {
    const run = min(segment.count, leftInChunk(segment.first));
    const first = packetAt(segment.first);
    let bytes: u32 = 0;
    for (let packet = first, end = nth(first, run); packet !== end; packet = nth(packet, 1)) {
      last = packet.time;
      queued += last;
      early += max<Time>(overdue - last, 0);
      bytes += frameBytes(packet);
    }
    takeBlocks(buffers, run);
    buffers.count += run;
    unpark(stencil, buffers, first, run, channel.tail, now, exit.port);
    channel.tail = nth(channel.tail, run);
    exit.bytes += bytes;
    consume(workshop.chunks, segment, run);
  } while (segment.count !== 0);
  if (exit.star.markAbove !== NONE) markCongested(exit, nth(channel.tail, -(<i32>count)), channel.tail);
  const aggregating = segment.cut === Cut.Full && last < overdue ? <Time>count * last - queued : early;
  exit.packets += count;
  exit.aggregation += <f64>aggregating;
  exit.scheduling += <f64>(<Time>count * sent - queued - aggregating);
  exit.propagation += <f64>segment.transit * <f64>count;
  exit.resequencing += <f64>segment.resequencing * <f64>count;
}

/** Brings the first and then the second chunk of each segment into the cache, with many misses under way at once. */
function fetchSegments(first: Segment, end: Segment): u32 {
  let sum: u32 = 0;
  for (let segment = first; segment !== end; segment = after(segment)) sum += touchRun(segment.first, segment.count);
  for (let segment = first; segment !== end; segment = after(segment)) {
    const run = leftInChunk(segment.first);
    if (segment.count > run) sum += touchRun(linked(segment.first + run * PACKET_BYTES), segment.count - run);
  }
  return sum;
}

export function runReassembler(worker: Worker, exit: Reassembler, horizon: Time): void {
  const workshop = workshopOf(worker, exit.star);
  const first = changetype<Segment>(inboxOpen(exit.inbox, workshop.sorter, horizon));
  let end = first;
  let packets = channelLength(exit.channel);
  do {
    packets += end.count;
    end = after(end);
  } while (end.time < horizon && packets + end.count <= VECTOR_SIZE);
  workshop.fetched = fetchSegments(first, end);
  for (let segment = first; segment !== end; segment = after(segment)) {
    if (segment.loss === INTACT && packetAt(segment.first).time === NEVER) segment.loss = <u8>Drop.BurstLost;
    if (segment.loss !== INTACT) discard(worker, exit, workshop, segment, segment.count, segment.loss);
    else if (segment.firstLoss !== INTACT) discard(worker, exit, workshop, segment, 1, segment.firstLoss);
    if (segment.count !== 0) reassemble(worker, exit, workshop, segment);
  }
  inboxClose(exit.inbox, end);
}
