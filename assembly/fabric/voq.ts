// Virtual output queues. Each class of each is a stream of bytes that slots cut anywhere; a packet's descriptor goes
// with the slot that holds its last byte. A slot takes the queue's chunks themselves, and nothing is copied but the
// part of the last chunk that stays.
import { countInFlight } from "../core/channel";
import { copyPacket, frameBytes, PACKET_BYTES, Packet } from "../core/packet";
import { Pool, takeBlock } from "../core/pool";
import { addressOf, nth, unset } from "../core/span";
import { Time } from "../core/time";
import { Worker } from "../core/world";
import { Chunk, chunkOf, firstIn, following, isChunkEnd, leftInChunk } from "./chunks";
import { INTACT, Segment } from "./messages";
import { Edge } from "./star";

export const QUEUE_BYTES: u32 = 32;

@unmanaged
export class Queue {
  /** When the far edge passes on the last segment. No later one may overtake it. */
  lastRelease: Time;
  /** Where the next packet goes; unset while the queue is empty. */
  tail: Packet;
  head: Packet;
  /** Those not yet sent. */
  bytes: u32;
  count: u32;
  /** How much of the first packet has left, and if that is any, what became of it. */
  headSent: u32;
  headLoss: u8;
}

/** The queue of the lowest class and what all classes share, in one cache line. */
@unmanaged
export class Voq extends Queue {
  /** Counts through the cores. */
  turn: u8;
  /** A circuit has served it lately. */
  onCircuit: bool;
  sent: u64;
  /** The bytes in all classes. */
  total: u32;
  /** Until `total` passes this, a new packet calls for nothing more. */
  threshold: u32;
  /** Requests and bursts that are under way. Each stands for a slot's worth of `total`. */
  asked: u32;
  /** Which entry of the edge's timers is its own; 0 for none. */
  timer: u32;
  /** The low bits of `sent + total` at the last report. */
  reported: u32;
  dropped: f32;
}

/** @inline */
export function voqOf(edge: Edge, destination: u32): Voq {
  return nth(edge.voqs, destination);
}

/** @inline */
export function queueOf(edge: Edge, destination: u32, level: u32): Queue {
  if (level === 0) return voqOf(edge, destination);
  return changetype<Queue>(
    addressOf(edge.upperQueues) + ((level - 1) * edge.star.edgeCount + destination) * QUEUE_BYTES,
  );
}

/** Adds a chunk to a queue whose tail is at a chunk's end, and returns the new tail. @inline */
export function extend(pool: Pool, queue: Queue, chunk: Chunk): Packet {
  if (queue.count === 0) queue.head = firstIn(chunk);
  else chunkOf(pool, changetype<Packet>(addressOf(queue.tail) - PACKET_BYTES)).next = chunk;
  return firstIn(chunk);
}

/** @inline */
export function append(queue: Queue, place: Packet, packet: Packet, size: u32): void {
  copyPacket(place, packet);
  queue.tail = nth(place, 1);
  queue.bytes += size;
  queue.count++;
}

export function push(pool: Pool, queue: Queue, packet: Packet): void {
  const place = isChunkEnd(pool, queue.tail) ? extend(pool, queue, changetype<Chunk>(takeBlock(pool))) : queue.tail;
  append(queue, place, packet, frameBytes(packet));
}

/** Makes `head` the first packet, in a chunk that it shares with none before it. */
function restartAt(pool: Pool, queue: Queue, head: Packet): void {
  const shared = chunkOf(pool, head);
  queue.head = head;
  if (head === firstIn(shared)) return;
  const own = changetype<Chunk>(takeBlock(pool));
  const shift = addressOf(own) - addressOf(shared);
  const moved = min(queue.count, leftInChunk(pool, head));
  queue.head = changetype<Packet>(addressOf(head) + shift);
  for (let index: u32 = 0; index < moved; index++) copyPacket(nth(queue.head, index), nth(head, index));
  own.next = shared.next;
  if (moved === queue.count) queue.tail = nth(queue.head, moved);
}

/** Takes less than all of a queue. */
function takePart(pool: Pool, queue: Queue, room: u32, split: bool, segment: Segment): u32 {
  const end = queue.headSent + room;
  let packet = queue.head;
  let whole: u32 = 0;
  let count: u32 = 0;
  for (; whole + frameBytes(packet) <= end; packet = following(pool, packet)) {
    whole += frameBytes(packet);
    count++;
  }
  const taken = split ? room : whole - queue.headSent;
  segment.count = count;
  queue.count -= count;
  queue.bytes -= taken;
  queue.headSent = split ? end - whole : 0;
  if (count !== 0) restartAt(pool, queue, packet);
  return taken;
}

/**
 * Moves up to `room` bytes of a queue that is not empty to `segment`, whose `loss` is set, and returns how many.
 * Unless it may `split` a packet, it takes whole ones, and at least one.
 */
export function take(pool: Pool, queue: Queue, room: u32, split: bool, segment: Segment): u32 {
  segment.first = queue.head;
  segment.firstLoss = queue.headSent === 0 ? INTACT : queue.headLoss;
  const enough = split ? room : max(room, frameBytes(queue.head) - queue.headSent);
  const all = queue.bytes;
  if (all > enough) {
    const taken = takePart(pool, queue, enough, split, segment);
    queue.headLoss = segment.count === 0 && segment.firstLoss !== INTACT ? segment.firstLoss : segment.loss;
    return taken;
  }
  segment.count = queue.count;
  queue.tail = unset<Packet>();
  queue.count = 0;
  queue.bytes = 0;
  queue.headSent = 0;
  return all;
}

export function countChained(worker: Worker, pool: Pool, first: Packet, count: u32): void {
  for (let packet = first, left = count; left !== 0; packet = firstIn(chunkOf(pool, packet).next)) {
    const run = min(left, leftInChunk(pool, packet));
    countInFlight(worker, packet, run);
    left -= run;
  }
}
