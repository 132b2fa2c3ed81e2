// Batches of frames to and from the program that embeds the engine. It can write to a batch's arrays and bytes at any
// time, so nothing read from them is used as an address until it has been checked.
import { copyLongHeader, HEADROOM, LONG_HEADER_BYTES, storeFrame } from "../core/buffers";
import { Channel, channelLength, channelReserve } from "../core/channel";
import { FRAME_BYTES_AT, FrameRecord } from "../core/frame";
import { LONG_HEADER, Packet, PORT_DIRECT } from "../core/packet";
import { Pool } from "../core/pool";
import { Ring } from "../core/ring";
import { addressOf, nth, Span } from "../core/span";
import { Time } from "../core/time";
import { Worker } from "../core/world";
import { Port, wireTime } from "../link/port";

/** The most frames in a batch, and the most that may wait to enter by one port. */
export const BATCH_FRAMES: u32 = 4096;
export const SHORTEST_INJECTED: u32 = 14;
export const LONGEST_INJECTED: u32 = 0xffff;
/** 46 days, in nanoseconds. */
const LATEST_TIME: f64 = 4e15;
const PICOSECONDS: f64 = 1000;

@unmanaged
export class Batch {
  bytes: usize;
  byteCount: u32;
  offsets: Span<u32>;
  lengths: Span<u32>;
  /** Nanoseconds. */
  times: Span<f64>;
}

/** The sending side of a port. Like a NIC, it holds frames until the link is free, and so never overruns its queue. */
@unmanaged
export class Intake {
  /** When the last frame that it took will have left. */
  busyUntil: Time;
  channel: Channel;
  /** Times the link. */
  wire: Port;
  flow: u16;
}

/** Passes over frames four at a time, while all four are within bounds. Returns the index of the next. */
function skipGoodFours(batch: Batch, index: u32, end: u32): u32 {
  const latest = f64x2.splat(LATEST_TIME);
  const byteCount = i32x4.splat(batch.byteCount);
  for (; index + 4 <= end; index += 4) {
    const lengths = v128.load(addressOf(batch.lengths) + 4 * index);
    const offsets = v128.load(addressOf(batch.offsets) + 4 * index);
    const times = addressOf(batch.times) + 8 * index;
    const sized = i32x4.le_u(
      i32x4.sub(lengths, i32x4.splat(SHORTEST_INJECTED)),
      i32x4.splat(LONGEST_INJECTED - SHORTEST_INJECTED),
    );
    const placed = v128.and(i32x4.le_u(offsets, byteCount), i32x4.le_u(i32x4.add(offsets, lengths), byteCount));
    const timely = v128.and(
      f64x2.le(f64x2.abs(v128.load(times)), latest),
      f64x2.le(f64x2.abs(v128.load(times, 16)), latest),
    );
    if (i32x4.bitmask(v128.and(v128.and(sized, placed), timely)) !== 15) break;
  }
  return index;
}

/** The index of the first of these frames that is out of bounds, or `end`. */
export function findBadFrame(batch: Batch, first: u32, end: u32): u32 {
  const byteCount = <u64>batch.byteCount;
  for (let index = skipGoodFours(batch, first, end); index < end; index++) {
    const length = batch.lengths[index];
    if (length < SHORTEST_INJECTED || length > LONGEST_INJECTED) return index;
    if (<u64>batch.offsets[index] + length > byteCount) return index;
    if (!(abs(batch.times[index]) <= LATEST_TIME)) return index;
  }
  return end;
}

/** When a frame may leave, if the link is free from `free`. @inline */
function departureOf(nanoseconds: f64, free: Time): Time {
  return nanoseconds <= 0 ? free : max(free, <Time>(nanoseconds * PICOSECONDS + 0.5));
}

/** Completes a packet that has its buffer. Returns when the link is free again. @inline */
function schedule(wire: Port, packet: Packet, flow: u16, time: Time): Time {
  packet.time = time;
  packet.born = time;
  packet.stream = 0;
  packet.flow = flow;
  packet.port = PORT_DIRECT;
  // Rounded up, so that the queue does not creep up where bytes take no whole picoseconds.
  return time + wireTime(wire, packet) + <i64>(<u16>wire.byteTime !== 0);
}

/** Takes frames up to the first that needs a block of its own, or until the pool is empty. Returns the index of the next. */
function injectShort(pool: Pool, intake: Intake, batch: Batch, index: u32, end: u32): u32 {
  const bytes = batch.bytes;
  const lengths = batch.lengths;
  const offsets = batch.offsets;
  const times = batch.times;
  const wire = intake.wire;
  const flow = intake.flow;
  let free = intake.busyUntil;
  let packet = intake.channel.tail;
  let top = addressOf(pool.stack) + 4 * pool.count;
  for (end = min(end, index + pool.count); index < end; index++) {
    const length = lengths[index];
    if (length > LONG_HEADER_BYTES) break;
    top -= 4;
    const data = load<usize>(top) + HEADROOM;
    packet.data = data;
    packet.length = <u16>length;
    packet.flags = LONG_HEADER;
    packet.headroom = <u8>HEADROOM;
    free = schedule(wire, packet, flow, departureOf(times[index], free));
    copyLongHeader(data, bytes + offsets[index], length);
    packet = nth(packet, 1);
  }
  pool.count = <u32>(top - addressOf(pool.stack)) / 4;
  intake.channel.tail = packet;
  intake.busyUntil = free;
  return index;
}

/** False when memory is full. */
function injectAny(worker: Worker, intake: Intake, batch: Batch, index: u32): bool {
  const channel = intake.channel;
  const packet = channel.tail;
  packet.length = <u16>batch.lengths[index];
  if (!storeFrame(worker, packet, batch.bytes + batch.offsets[index], packet.length)) return false;
  intake.busyUntil = schedule(intake.wire, packet, intake.flow, departureOf(batch.times[index], intake.busyUntil));
  channel.tail = nth(packet, 1);
  return true;
}

/** Takes frames that `findBadFrame` has passed, as many as there is room for. Returns how many. */
export function injectBatch(worker: Worker, intake: Intake, batch: Batch, first: u32, end: u32): u32 {
  const channel = intake.channel;
  end = min<u32>(end, first + BATCH_FRAMES - channelLength(channel));
  if (end === first) return 0;
  intake.busyUntil = max(intake.busyUntil, worker.world.now);
  channelReserve(worker, channel, end - first, departureOf(batch.times[first], intake.busyUntil));
  let index = injectShort(worker.buffers, intake, batch, first, end);
  while (index < end && injectAny(worker, intake, batch, index))
    index = injectShort(worker.buffers, intake, batch, index + 1, end);
  // An empty channel must wake its node at the next push.
  if (channelLength(channel) === 0) channel.limit = channel.tail;
  return index - first;
}

/**
 * Lists the record at `offset`, and those after it that also take `bytes` and lie before `end`. Returns the new count.
 * Since the stride is known, no load waits for the one before it.
 * @inline
 */
function listAlike(batch: Batch, count: u32, data: usize, offset: u32, end: u32, bytes: u32): u32 {
  const offsets = batch.offsets;
  const lengths = batch.lengths;
  const times = batch.times;
  let record = changetype<FrameRecord>(data + offset);
  do {
    offsets[count] = offset + FRAME_BYTES_AT;
    lengths[count] = record.stored;
    times[count++] = <f64>record.time / PICOSECONDS;
    offset += bytes;
    record = changetype<FrameRecord>(data + offset);
  } while (offset + bytes <= end && count < BATCH_FRAMES && record.bytes === bytes && record.kind !== 0);
  return count;
}

/** Lists the next frames of a ring in a batch whose bytes are the ring's, and frees their space. Between windows only. */
export function receiveBatch(ring: Ring, batch: Batch): u32 {
  const published = ring.published;
  const capacity = ring.capacity;
  const data = ring.data;
  let cursor = ring.consumed;
  let count: u32 = 0;
  while (cursor !== published && count < BATCH_FRAMES) {
    const offset = cursor & (capacity - 1);
    const record = changetype<FrameRecord>(data + offset);
    const bytes = record.bytes;
    // A record that has been written over ends the walk.
    if (bytes - 1 >= published - cursor || bytes > capacity - offset) {
      cursor = published;
      break;
    }
    if (record.kind === 0) {
      cursor += bytes;
      continue;
    }
    const listed = listAlike(batch, count, data, offset, offset + min(published - cursor, capacity - offset), bytes);
    cursor += (listed - count) * bytes;
    count = listed;
  }
  // Starting again at the front keeps a ring that is emptied often in the cache.
  if (cursor === published) cursor = ring.published = ring.writeCursor = 0;
  ring.consumed = cursor;
  return count;
}
