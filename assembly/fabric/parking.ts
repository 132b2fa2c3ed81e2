// A packet that waits in a star gives up its buffer while that is still in the cache, and gets another at the far edge.
//
// The packets of one edge are much alike. Its stencil has the first one's bytes, and a hole for each byte that has
// differed since. In place of `born`, `data` and `stream`, a parked descriptor keeps how the packet differs in those
// holes. A new hole is zero in earlier descriptors, so they stay valid, also for a thread that reads them meanwhile.
// A packet that would need too many holes, or has a long header, or is traced, keeps its buffer.
import { HEADROOM } from "../core/buffers";
import { countDrop, Drop, dropPacket } from "../core/drops";
import { Node } from "../core/node";
import { LONG_HEADER, OWN_BLOCK, Packet, TRACED } from "../core/packet";
import { Pool, roomForBlocks } from "../core/pool";
import { addressOf, nth } from "../core/span";
import { Time } from "../core/time";
import { Worker } from "../core/world";

const ROW_BYTES: u32 = 16;
const ROWS: u32 = 4;
const MOST_HOLES: u32 = ROW_BYTES;
/** A swizzle turns this index into zero. */
const NO_BYTE: u8 = 0xff;

/** Each group has a packet's four rows: three of its header, and one of its age and stream. All zeros is a new one. */
@unmanaged
export class Stencil {
  model0: v128;
  model1: v128;
  model2: v128;
  model3: v128;
  /** The hole of each byte, or NO_BYTE. */
  spread0: v128;
  spread1: v128;
  spread2: v128;
  spread3: v128;
  /** The byte of each hole, or NO_BYTE if that is in another row. */
  gather0: v128;
  gather1: v128;
  gather2: v128;
  gather3: v128;
  holes: u32;
  started: bool;
  /** A packet did not fit, and it gets no more holes. */
  closed: bool;
  padding0: u64;
  padding1: v128;
  padding2: v128;
  padding3: v128;
}

/** Every buffer leaves some headroom. @inline */
export function isParked(packet: Packet): bool {
  return packet.headroom === 0;
}

/** @inline */
function mayPark(packet: Packet): bool {
  return ((packet.headroom ^ HEADROOM) | (packet.flags & (LONG_HEADER | OWN_BLOCK | TRACED))) === 0;
}

/** Turns `born` into the age and back, in the row that starts there. It negates `stream`. @inline */
function mirror(packet: Packet, row: v128): v128 {
  return i64x2.sub(v128.load_zero<u64>(addressOf(packet), offsetof<Packet>("time")), row);
}

/** @inline */
function lastRow(packet: Packet): v128 {
  const row = v128.load(addressOf(packet), offsetof<Packet>("born"));
  return mirror(packet, v128.and(row, i32x4(-1, -1, 0, -1)));
}

/** @inline */
function rowOf(packet: Packet, row: u32): v128 {
  return row === ROWS - 1 ? lastRow(packet) : v128.load(packet.data + row * ROW_BYTES);
}

/** A mask of a row's bytes. @inline */
function withoutHole(spread: v128): v128 {
  return i8x16.lt_s(spread, i8x16.splat(0));
}

function start(stencil: Stencil, packet: Packet): void {
  for (let row: u32 = 0; row < ROWS; row++) v128.store(addressOf(stencil) + row * ROW_BYTES, rowOf(packet, row));
  memory.fill(addressOf(stencil) + offsetof<Stencil>("spread0"), NO_BYTE, 2 * ROWS * ROW_BYTES);
  stencil.started = true;
}

/** Cuts the holes that a packet needs, as far as there are any left. */
function widen(stencil: Stencil, packet: Packet): void {
  for (let row: u32 = 0; row < ROWS; row++) {
    const at = addressOf(stencil) + row * ROW_BYTES;
    const spread = at + offsetof<Stencil>("spread0");
    const uncovered = v128.and(v128.xor(rowOf(packet, row), v128.load(at)), withoutHole(v128.load(spread)));
    for (let bytes = i8x16.bitmask(i8x16.ne(uncovered, i8x16.splat(0))); bytes !== 0; bytes &= bytes - 1) {
      stencil.closed = stencil.holes === MOST_HOLES;
      if (stencil.closed) return;
      store<u8>(spread + ctz(bytes), stencil.holes);
      store<u8>(at + offsetof<Stencil>("gather0") + stencil.holes++, ctz(bytes));
    }
  }
}

/** Parks packets up to the first that calls for another hole, and returns that one. The pool must have room. */
function parkFitting(stencil: Stencil, buffers: Pool, packet: Packet, end: Packet): Packet {
  const model0 = stencil.model0;
  const model1 = stencil.model1;
  const model2 = stencil.model2;
  const model3 = stencil.model3;
  const fixed0 = withoutHole(stencil.spread0);
  const fixed1 = withoutHole(stencil.spread1);
  const fixed2 = withoutHole(stencil.spread2);
  const fixed3 = withoutHole(stencil.spread3);
  const stack = buffers.stack;
  let free = buffers.count;
  for (; packet !== end; packet = nth(packet, 1)) {
    if (!mayPark(packet)) continue;
    const data = packet.data;
    const first = v128.xor(v128.load(data), model0);
    const second = v128.xor(v128.load(data, ROW_BYTES), model1);
    const third = v128.xor(v128.load(data, 2 * ROW_BYTES), model2);
    const last = v128.xor(lastRow(packet), model3);
    const front = v128.or(v128.and(first, fixed0), v128.and(second, fixed1));
    if (v128.any_true(v128.or(front, v128.or(v128.and(third, fixed2), v128.and(last, fixed3))))) {
      if (stencil.closed) continue;
      break;
    }
    stack[free++] = data - HEADROOM;
    const holes = v128.or(
      v128.or(i8x16.swizzle(first, stencil.gather0), i8x16.swizzle(second, stencil.gather1)),
      v128.or(i8x16.swizzle(third, stencil.gather2), i8x16.swizzle(last, stencil.gather3)),
    );
    v128.store(addressOf(packet), holes, offsetof<Packet>("born"));
    packet.headroom = 0;
  }
  buffers.count = free;
  return packet;
}

/** Parks what it can of up to a vector of packets. */
export function park(stencil: Stencil, buffers: Pool, packet: Packet, count: u32): void {
  const end = nth(packet, count);
  roomForBlocks(buffers, count);
  for (let each = packet; !stencil.started && each !== end; each = nth(each, 1)) {
    if (mayPark(each)) start(stencil, each);
  }
  for (packet = parkFitting(stencil, buffers, packet, end); packet !== end; ) {
    widen(stencil, packet);
    packet = parkFitting(stencil, buffers, packet, end);
  }
}

/** Copies packets that may be parked, as they arrive at `time` by `port`. The pool must have a buffer for each. */
export function unpark(
  stencil: Stencil,
  buffers: Pool,
  packet: Packet,
  count: u32,
  copy: Packet,
  time: Time,
  port: u16,
): void {
  const model0 = stencil.model0;
  const model1 = stencil.model1;
  const model2 = stencil.model2;
  const model3 = stencil.model3;
  const spread0 = stencil.spread0;
  const spread1 = stencil.spread1;
  const spread2 = stencil.spread2;
  const spread3 = stencil.spread3;
  const stack = buffers.stack;
  let free = buffers.count;
  for (const end = nth(packet, count); packet !== end; packet = nth(packet, 1), copy = nth(copy, 1)) {
    const holes = v128.load(addressOf(packet), offsetof<Packet>("born"));
    store<u64>(addressOf(copy), load<u64>(addressOf(packet), offsetof<Packet>("flow")), offsetof<Packet>("flow"));
    copy.time = time;
    copy.port = port;
    if (!isParked(packet)) {
      v128.store(addressOf(copy), holes, offsetof<Packet>("born"));
      // Its header has left the cache. This overlaps the misses that the parser would take one by one.
      buffers.fetched = load<u8>(packet.data);
      continue;
    }
    const data = stack[--free] + HEADROOM;
    const last = mirror(packet, v128.xor(i8x16.swizzle(holes, spread3), model3));
    v128.store(addressOf(copy), i32x4.replace_lane(last, 2, <u32>data), offsetof<Packet>("born"));
    copy.headroom = <u8>HEADROOM;
    v128.store(data, v128.xor(i8x16.swizzle(holes, spread0), model0));
    v128.store(data, v128.xor(i8x16.swizzle(holes, spread1), model1), ROW_BYTES);
    v128.store(data, v128.xor(i8x16.swizzle(holes, spread2), model2), 2 * ROW_BYTES);
  }
  buffers.count = free;
}

/** Drops a packet that may be parked. */
export function dropWaiting(worker: Worker, node: Node, packet: Packet, reason: Drop): void {
  if (isParked(packet)) countDrop(worker, node, packet.flow, reason);
  else dropPacket(worker, node, packet, reason);
}
