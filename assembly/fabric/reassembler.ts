// The receiving half of an edge: turns segments back into packets on an input of its router.
import { channelLength, channelReserve } from "../core/channel";
import { Drop, dropPacket } from "../core/drops";
import { inboxDue, inboxTake, messageAt } from "../core/inbox";
import { copyPacket, frameBytes, Packet, VECTOR_SIZE } from "../core/packet";
import { freeBlock, Pool } from "../core/pool";
import { addressOf, nth } from "../core/span";
import { Time } from "../core/time";
import { Worker } from "../core/world";
import { chunkOf, firstIn, leftInChunk } from "./chunks";
import { Cut, INTACT, Segment } from "./messages";
import { unpark } from "./parking";
import { StarDevice } from "./star";

const CACHE_LINE: usize = 64;
/** The top of the inbox's heap, where the earliest are. */
const SEGMENTS_FETCHED: u32 = 24;

@unmanaged
export class Reassembler extends StarDevice {
  packets: u64;
  bytes: u64;
  /** Sums over those packets of the picoseconds spent in each way. */
  aggregation: f64;
  scheduling: f64;
  propagation: f64;
  resequencing: f64;
  /** The router's port that they arrive by. */
  port: u16;
}

/** Drops the first `count` packets of a segment. */
function discard(worker: Worker, exit: Reassembler, pool: Pool, segment: Segment, count: u32, loss: u8): void {
  for (let left = count; left !== 0; left--) {
    const packet = segment.first;
    packet.time = segment.time;
    unpark(worker, exit.star.cellPools[worker.index], packet);
    dropPacket(worker, exit.node, packet, <Drop>loss);
    segment.count--;
    segment.first = nth(packet, 1);
    if (segment.count !== 0 && leftInChunk(pool, packet) !== 1) continue;
    segment.first = firstIn(chunkOf(pool, packet).next);
    freeBlock(pool, addressOf(chunkOf(pool, packet)));
  }
}

/** Copies a segment's packets as they are, and frees its chunks. @inline */
function unchain(pool: Pool, segment: Segment, to: Packet): void {
  for (let from = segment.first, left = segment.count; left !== 0; ) {
    const run = min(left, leftInChunk(pool, from));
    const chunk = chunkOf(pool, from);
    for (let index: u32 = 0; index < run; index++) copyPacket(nth(to, index), nth(from, index));
    to = nth(to, run);
    left -= run;
    from = firstIn(chunk.next);
    freeBlock(pool, addressOf(chunk));
  }
}

/** Stamps the packets with their arrival, and splits the time since they were queued. */
function stamp(exit: Reassembler, segment: Segment, packets: Packet): void {
  const count = segment.count;
  const now = segment.time;
  const port = exit.port;
  const sent = now - <Time>segment.transit - <Time>segment.resequencing;
  // When the slot was ready to be asked for.
  let ready = segment.cut === Cut.Standing ? 0 : min(sent, packets.time + exit.star.wait);
  if (segment.cut === Cut.Full) ready = min(ready, nth(packets, count - 1).time);
  let queued: Time = 0;
  let aggregating: Time = 0;
  let bytes: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(packets, index);
    queued += sent - packet.time;
    aggregating += max<Time>(ready - packet.time, 0);
    bytes += frameBytes(packet);
    packet.time = now;
    packet.port = port;
  }
  exit.packets += count;
  exit.bytes += bytes;
  exit.aggregation += <f64>aggregating;
  exit.scheduling += <f64>(queued - aggregating);
  exit.propagation += <f64>segment.transit * <f64>count;
  exit.resequencing += <f64>segment.resequencing * <f64>count;
}

function reassemble(worker: Worker, exit: Reassembler, segment: Segment): void {
  const pool = exit.star.pools[worker.index];
  if (segment.loss === INTACT && segment.burst && chunkOf(pool, segment.first).contended)
    segment.loss = <u8>Drop.BurstLost;
  if (segment.loss !== INTACT) discard(worker, exit, pool, segment, segment.count, segment.loss);
  else if (segment.firstLoss !== INTACT) discard(worker, exit, pool, segment, 1, segment.firstLoss);
  if (segment.count === 0) return;
  const packets = channelReserve(worker, exit.channel, segment.count, segment.time);
  unchain(pool, segment, packets);
  stamp(exit, segment, packets);
  exit.channel.tail = nth(packets, segment.count);
}

/** Headers leave the cache while they cross. A tight loop overlaps the misses that the parser would take one by one. */
function fetchHeaders(exit: Reassembler, skip: u32): void {
  const end = exit.channel.tail;
  let sum: u32 = 0;
  for (let packet = nth(exit.channel.head, skip); packet !== end; packet = nth(packet, 1)) sum += load<u8>(packet.data);
  exit.fetched = sum;
}

function unparkAll(worker: Worker, exit: Reassembler, skip: u32): void {
  const cells = exit.star.cellPools[worker.index];
  const end = exit.channel.tail;
  for (let packet = nth(exit.channel.head, skip); packet !== end; packet = nth(packet, 1))
    unpark(worker, cells, packet);
}

/** Reads a byte of each cache line that holds the next `count` packets in a chunk. @inline */
function touchRun(pool: Pool, first: Packet, count: u32): u32 {
  const end = addressOf(nth(first, min(count, leftInChunk(pool, first))));
  let sum: u32 = load<u8>(addressOf(chunkOf(pool, first)));
  for (let at = addressOf(first) & ~(CACHE_LINE - 1); at < end; at += CACHE_LINE) sum += load<u8>(at);
  return sum;
}

/** Likewise for the first and then the second chunk of each segment that is about to be taken. */
function fetchSegments(exit: Reassembler, pool: Pool, horizon: Time): void {
  const count = min(exit.inbox.count, SEGMENTS_FETCHED);
  let sum: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const segment = changetype<Segment>(messageAt(exit.inbox, index));
    if (segment.time < horizon) sum += touchRun(pool, segment.first, segment.count);
  }
  for (let index: u32 = 0; index < count; index++) {
    const segment = changetype<Segment>(messageAt(exit.inbox, index));
    const inFirst = leftInChunk(pool, segment.first);
    if (segment.time >= horizon || segment.count <= inFirst) continue;
    sum += touchRun(pool, firstIn(chunkOf(pool, segment.first).next), segment.count - inFirst);
  }
  exit.fetched = sum;
}

export function runReassembler(worker: Worker, exit: Reassembler, horizon: Time): void {
  const segment = changetype<Segment>(exit.incoming);
  const waiting = channelLength(exit.channel);
  fetchSegments(exit, exit.star.pools[worker.index], horizon);
  do {
    inboxTake(exit.inbox, segment);
    reassemble(worker, exit, segment);
  } while (inboxDue(exit.inbox) < horizon && channelLength(exit.channel) < VECTOR_SIZE);
  fetchHeaders(exit, waiting);
  if (exit.star.parks) unparkAll(worker, exit, waiting);
}
