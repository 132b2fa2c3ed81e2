// Virtual output queues. Each class of each is a stream of bytes that slots cut anywhere; a packet's descriptor goes
// with the slot that holds its last byte. Nothing is copied: the far edge reads the queue's own chunks, in order, and
// frees each when it has read the last packet in it.
import { CACHE_LINE } from "../core/footprint";
import { copyPacket, frameBytes, PACKET_BYTES, Packet } from "../core/packet";
import { takeBlock } from "../core/pool";
import { addressOf, nth } from "../core/span";
import { Time } from "../core/time";
import { countersOf, Worker } from "../core/world";
import {
  ChunkPools,
  following,
  isChunkEnd,
  leftInChunk,
  link,
  linked,
  orderFor,
  Place,
  packetAt,
  touchRun,
} from "./chunks";
import { INTACT, Segment } from "./messages";
import { Edge, Workshop } from "./star";

export const QUEUE_BYTES: u32 = 32;
/** Too few to be worth fetching ahead. */
const FEW_PACKETS: u32 = 4;

@unmanaged
export class Queue {
  /** When the far edge passes on the last segment. No later one may overtake it. */
  lastRelease: Time;
  /** Where the next packet goes; 0 while the queue is empty. */
  tail: Place;
  head: Place;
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
  /** See fetch.ts. */
  touched: bool;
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
export function extend(queue: Queue, chunk: usize, order: u32): Place {
  const place = <Place>chunk | order;
  if (queue.count === 0) queue.head = place;
  else link(queue.tail, place);
  return place;
}

/** @inline */
export function append(queue: Queue, place: Place, packet: Packet, size: u32): void {
  copyPacket(packetAt(place), packet);
  queue.tail = place + PACKET_BYTES;
  queue.bytes += size;
  queue.count++;
}

/** @inline */
export function push(pools: ChunkPools, leastOrder: u32, queue: Queue, packet: Packet, size: u32): void {
  let place = queue.tail;
  if (isChunkEnd(place)) {
    const order = orderFor(queue.count, leastOrder);
    place = extend(queue, takeBlock(pools[order]), order);
  }
  append(queue, place, packet, size);
}

/**
 * Cuts a queue so that `left` bytes stay, if those all lie in its last chunk. That is still in the cache, and usually
 * has fewer packets to count than the slot has.
 * @inline
 */
function cutFromTail(queue: Queue, left: u32, segment: Segment): bool {
  let place = queue.tail;
  let staying: u32 = 0;
  do {
    place -= PACKET_BYTES;
    staying += frameBytes(packetAt(place));
  } while (staying < left && !isChunkEnd(place));
  if (staying < left) return false;
  const count = (queue.tail - place) / PACKET_BYTES;
  segment.count = queue.count - count;
  queue.head = place;
  queue.count = count;
  queue.bytes = left;
  queue.headSent = staying - left;
  return true;
}

/** Takes less than all of a queue. @inline */
function takePart(queue: Queue, room: u32, split: bool, workshop: Workshop): u32 {
  const segment = workshop.segment;
  const end = queue.headSent + room;
  let place = queue.head;
  let whole: u32 = 0;
  let count: u32 = 0;
  while (true) {
    const run = min(queue.count - count, leftInChunk(place));
    const stop = place + run * PACKET_BYTES;
    if (run > FEW_PACKETS) workshop.fetched = touchRun(place, min(run, room / CACHE_LINE));
    const from = place;
    for (; place !== stop; place += PACKET_BYTES) {
      const more = whole + frameBytes(packetAt(place));
      if (more > end) break;
      whole = more;
    }
    count += (place - from) / PACKET_BYTES;
    if (place !== stop) break;
    place = linked(stop);
  }
  const taken = split ? room : whole - queue.headSent;
  segment.count = count;
  queue.head = place;
  queue.count -= count;
  queue.bytes -= taken;
  queue.headSent = split ? end - whole : 0;
  return taken;
}

/**
 * Moves up to `room` bytes of a queue that is not empty to the workshop's segment, whose `loss` is set, and returns how many.
 * Unless it may `split` a packet, it takes whole ones, and at least one.
 * @inline
 */
export function take(queue: Queue, room: u32, split: bool, workshop: Workshop): u32 {
  const segment = workshop.segment;
  const enough = split ? room : max(room, frameBytes(packetAt(queue.head)) - queue.headSent);
  const all = queue.bytes;
  segment.first = queue.head;
  segment.firstLoss = select<u8>(INTACT, queue.headLoss, queue.headSent === 0);
  segment.closes = all <= enough;
  if (all > enough) {
    const fromTail = split && all < 2 * room && cutFromTail(queue, all - room, segment);
    const taken = fromTail ? room : takePart(queue, enough, split, workshop);
    queue.headLoss = segment.count === 0 && segment.firstLoss !== INTACT ? segment.firstLoss : segment.loss;
    return taken;
  }
  segment.count = queue.count;
  queue.tail = 0;
  queue.count = 0;
  queue.bytes = 0;
  queue.headSent = 0;
  return all;
}

export function countChained(worker: Worker, first: Place, count: u32): void {
  for (let place = first, left = count; left !== 0; left--) {
    countersOf(worker, packetAt(place).flow).inFlight++;
    if (left > 1) place = following(place);
  }
}
