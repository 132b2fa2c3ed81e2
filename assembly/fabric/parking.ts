// A packet that waits in a star gives up its buffer while that is still in the cache, and gets another at the far edge.
//
// The packets of one edge are much alike. Its stencil has the first one's bytes, and a hole for each byte that has
// differed since. In place of `born`, `data` and `stream`, a parked descriptor keeps how the packet differs in those
// holes. A new hole is zero in earlier descriptors, so they stay valid, also for a thread that reads them meanwhile.
// A packet that would need too many holes, or has a long header, or is traced, keeps its buffer.
import { bufferOf, HEADROOM } from "../core/buffers";
import { countDrop, Drop, dropPacket } from "../core/drops";
import { Node } from "../core/node";
import { LONG_HEADER, OWN_BLOCK, Packet, TRACED } from "../core/packet";
import { Pool, roomForBlocks } from "../core/pool";
import { addressOf, nth } from "../core/span";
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

/** @inline */
function lastRow(packet: Packet): v128 {
  return i64x2.replace_lane(i64x2.splat(packet.time - packet.born), 1, packet.stream);
}

/** @inline */
function rowOf(packet: Packet, row: u32): v128 {
  return row === ROWS - 1 ? lastRow(packet) : v128.load(packet.data + row * ROW_BYTES);
}

/** The bytes of a row's difference that have no hole. @inline */
function misfit(difference: v128, spread: v128): v128 {
  return v128.and(difference, i8x16.lt_s(spread, i8x16.splat(0)));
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
    const uncovered = misfit(v128.xor(rowOf(packet, row), v128.load(at)), v128.load(spread));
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
  const stack = buffers.stack;
  let free = buffers.count;
  for (; packet !== end; packet = nth(packet, 1)) {
    if (!mayPark(packet)) continue;
    const data = packet.data;
    const first = v128.xor(v128.load(data), stencil.model0);
    const second = v128.xor(v128.load(data, ROW_BYTES), stencil.model1);
    const third = v128.xor(v128.load(data, 2 * ROW_BYTES), stencil.model2);
    const last = v128.xor(lastRow(packet), stencil.model3);
    const front = v128.or(misfit(first, stencil.spread0), misfit(second, stencil.spread1));
    if (v128.any_true(v128.or(front, v128.or(misfit(third, stencil.spread2), misfit(last, stencil.spread3))))) {
      if (stencil.closed) continue;
      break;
    }
    stack[free++] = bufferOf(packet);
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

/** Completes `copy`, which has the other fields of a parked packet, with a buffer. @inline */
export function unpark(stencil: Stencil, parked: Packet, copy: Packet, buffer: usize): void {
  const holes = v128.load(addressOf(parked), offsetof<Packet>("born"));
  const data = buffer + HEADROOM;
  v128.store(data, v128.xor(i8x16.swizzle(holes, stencil.spread0), stencil.model0));
  v128.store(data, v128.xor(i8x16.swizzle(holes, stencil.spread1), stencil.model1), ROW_BYTES);
  v128.store(data, v128.xor(i8x16.swizzle(holes, stencil.spread2), stencil.model2), 2 * ROW_BYTES);
  const last = v128.xor(i8x16.swizzle(holes, stencil.spread3), stencil.model3);
  copy.born = parked.time - i64x2.extract_lane(last, 0);
  copy.stream = i32x4.extract_lane(last, 2);
  copy.data = data;
  copy.headroom = <u8>HEADROOM;
}

/** Drops a packet that may be parked. */
export function dropWaiting(worker: Worker, node: Node, packet: Packet, reason: Drop): void {
  if (isParked(packet)) countDrop(worker, node, packet.flow, reason);
  else dropPacket(worker, node, packet, reason);
}
