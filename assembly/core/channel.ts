// A queue of packets in time order, with one partition at both ends.
//
// The packets lie in one run, from `head` to `tail`, so stages work on them in place. A producer only compares `tail`
// with `limit`. That one test covers both slow cases: the block is used up, or the channel is empty and someone must
// be told, for an empty channel has limit = tail.
import { wake } from "./agenda";
import { Calendar } from "./calendar";
import { FrameKind } from "./frame";
import { allocateOrTrap, release } from "./heap";
import { Lane } from "./lane";
import { Node, NodeKind } from "./node";
import { emitFrame } from "./outlet";
import { copyPacket, frameBytes, PACKET_BYTES, Packet, VECTOR_SIZE } from "./packet";
import { addressOf, isSet, nth } from "./span";
import { NEVER, Time } from "./time";
import { TraceStage, trace } from "./trace";
import { countersOf, Worker } from "./world";

const FIRST_BYTES: u32 = 8 * PACKET_BYTES;
const LENT_BYTES: u32 = 2 * VECTOR_SIZE * PACKET_BYTES;

@unmanaged
export class Channel extends Lane {
  block: usize;
  blockBytes: u32;
  /** The node to wake. Unset when the producer and the consumer are parts of one node. */
  owner: Node;
  /** A stand-in has one of these, and its packets go there when the step ends: see mail.ts. */
  target: Channel;
  calendar: Calendar;
  nextStaged: Channel;
  /** Set if its node fills and empties it in one step. It then borrows a block, which is still in the cache. */
  borrows: bool;
  /** Its place among the inputs of its node. */
  rank: u32;
  /** If that node is in a cluster: its Inlet there, or 0. */
  inlet: u32;
  /** The capture that gets a copy of each packet as it arrives, or 0. */
  tap: u32;
  /** On a channel for injected frames: their flow, plus one. */
  injected: u32;
}

/** @inline */
export function channelLength(channel: Channel): u32 {
  return <u32>(addressOf(channel.tail) - addressOf(channel.head)) / PACKET_BYTES;
}

/** @inline */
export function channelDue(channel: Channel): Time {
  return channel.head === channel.tail ? NEVER : channel.head.time;
}

/** A worker's spare blocks are a list through their first words. */
function borrowBlock(worker: Worker, channel: Channel): void {
  channel.block = worker.spareBlocks;
  if (channel.block === 0) channel.block = allocateOrTrap(LENT_BYTES);
  worker.spareBlocks = load<usize>(channel.block);
  channel.blockBytes = LENT_BYTES;
  channel.head = changetype<Packet>(channel.block);
  channel.tail = channel.head;
}

/** Call it once nothing reads the packets that were taken from the channel. @inline */
export function returnBlock(worker: Worker, channel: Channel): void {
  if (channel.borrows && channel.blockBytes === LENT_BYTES && channel.head === channel.tail) {
    store<usize>(channel.block, worker.spareBlocks);
    worker.spareBlocks = channel.block;
    channel.block = 0;
    channel.blockBytes = 0;
    rewind(channel);
  }
}

/** @inline */
function rewind(channel: Channel): void {
  channel.head = changetype<Packet>(channel.block);
  channel.tail = channel.head;
  channel.limit = channel.head;
}

function makeRoom(channel: Channel, more: u32): void {
  const used = channelLength(channel) * PACKET_BYTES;
  let block = channel.block;
  let bytes = channel.blockBytes;
  // Moving packets to the front is cheap only while they fill a small part of the block.
  while (bytes < min<u32>(4 * used, 2 * used + (1 << 20)) + more) bytes = max<u32>(2 * bytes, FIRST_BYTES);
  if (bytes !== channel.blockBytes) block = allocateOrTrap(bytes);
  memory.copy(block, addressOf(channel.head), used);
  if (block !== channel.block) release(channel.block, channel.blockBytes);
  channel.block = block;
  channel.blockBytes = bytes;
  channel.head = changetype<Packet>(block);
  channel.tail = changetype<Packet>(block + used);
}

/**
 * Returns room for `count` packets at the tail, the first of which arrives at `time`.
 * The caller adds at least one, and moves `tail` past those that it added.
 */
export function channelReserve(worker: Worker, channel: Channel, count: u32, time: Time): Packet {
  const bytes = count * PACKET_BYTES;
  if (channel.block === 0 && channel.borrows) borrowBlock(worker, channel);
  if (addressOf(channel.tail) + bytes > channel.block + channel.blockBytes) makeRoom(channel, bytes);
  channel.limit = changetype<Packet>(channel.block + channel.blockBytes);
  if (channel.head !== channel.tail) return channel.tail;
  if (isSet(channel.target) || isSet(channel.calendar)) {
    channel.nextStaged = worker.staged;
    worker.staged = channel;
  } else if (isSet(channel.owner)) {
    wake(channel.owner, time);
  }
  return channel.tail;
}

/** Adds a copy of a packet that arrives at `time`, and returns the copy. @inline */
export function channelPush(worker: Worker, channel: Channel, packet: Packet, time: Time): Packet {
  const copy = channel.tail === channel.limit ? channelReserve(worker, channel, 1, time) : channel.tail;
  copyPacket(copy, packet);
  copy.time = time;
  channel.tail = nth(copy, 1);
  return copy;
}

/** How many packets at the head arrive before `horizon`, up to a vector. */
export function channelReady(channel: Channel, horizon: Time): u32 {
  const head = channel.head;
  let count = min<u32>(channelLength(channel), VECTOR_SIZE);
  if (count === 0 || nth(head, count - 1).time < horizon) return count;
  // On a long link with thin traffic, the answer lies at the very head.
  if (count === 1 || nth(head, 1).time >= horizon) return <u32>(head.time < horizon);
  let ready: u32 = 0;
  while (count > 1) {
    const half = count >> 1;
    ready += select<u32>(half, 0, nth(head, ready + half - 1).time < horizon);
    count -= half;
  }
  return ready;
}

/** Removes the first `count` packets. They stay readable until the next push. @inline */
export function channelSkip(channel: Channel, count: u32): void {
  channel.head = nth(channel.head, count);
  if (channel.head === channel.tail) rewind(channel);
}

function observe(worker: Worker, channel: Channel, count: u32): void {
  const packets = channel.head;
  for (let index: u32 = 0; channel.tap !== 0 && index < count; index++) {
    emitFrame(worker, worker.partition.events, FrameKind.Capture, nth(packets, index), 0, channel.tap);
  }
  if (channel.injected === 0) return;
  let bytes: u32 = 0;
  for (let index: u32 = 0; index < count; index++) bytes += frameBytes(nth(packets, index));
  const counters = countersOf(worker, channel.injected - 1);
  counters.offered += count;
  counters.offeredBytes += bytes;
  if (!worker.world.tracing || channel.owner.kind === NodeKind.Host) return;
  for (let index: u32 = 0; index < count; index++) {
    trace(worker, channel.owner, nth(packets, index), TraceStage.Send, nth(packets, index).length);
  }
}

/** Like `channelSkip`, for packets that arrive: a capture sees them, and injected ones count as offered. Returns the first. @inline */
export function channelTake(worker: Worker, channel: Channel, count: u32): Packet {
  const packets = channel.head;
  if ((channel.tap | channel.injected) !== 0) observe(worker, channel, count);
  channelSkip(channel, count);
  return packets;
}

export function countInFlight(worker: Worker, packets: Packet, count: u32): void {
  for (let index: u32 = 0; index < count; index++) countersOf(worker, nth(packets, index).flow).inFlight++;
}

export function countChannel(worker: Worker, channel: Channel): void {
  countInFlight(worker, channel.head, channelLength(channel));
}
