// Frames from the shell or from live ports become packets on their nodes' inputs.
import { copyLongHeader, HEADROOM, LONG_HEADER_BYTES, storeFrame } from "../core/buffers";
import { Channel, channelLength, channelReserve } from "../core/channel";
import { countDrop, Drop } from "../core/drops";
import { FRAME_BYTES_AT, FrameKind, FrameRecord } from "../core/frame";
import { allocateOrTrap, release } from "../core/heap";
import { Node, NodeKind } from "../core/node";
import { CONTROL_FLOW, LONG_HEADER, PORT_DIRECT, PORT_LOCAL, TRACED, TYPE_COUNTED } from "../core/packet";
import { Pool } from "../core/pool";
import { Ring, recordAt, ringConsume } from "../core/ring";
import { addressOf, isSet, nth, Span } from "../core/span";
import { countersOf, Worker, World } from "../core/world";
import { Host } from "../link/host";
import { Port } from "../link/port";
import { priorityIn, readPriority } from "../packet/priority";
import { Ledger } from "../traffic/ledger";
import { takeBack, takeBackAlike } from "../traffic/returns";

const CONTROL_PRIORITY: u8 = 7;
/** Enough to read a priority from. */
const SHORTEST_ALIKE: u32 = 18;

/** Adds a channel to those that a node's pipeline merges. */
export function addInput(node: Node, channel: Channel): void {
  const count = node.inputCount;
  if ((count & (count - 1)) === 0) {
    // One block holds `inputs` and `merging`, and doubles when it is full.
    const capacity = max<u32>(2 * count, 1);
    const block = allocateOrTrap(8 * capacity);
    memory.copy(block, addressOf(node.inputs), 4 * count);
    release(addressOf(node.inputs), 8 * count);
    node.inputs = changetype<Span<Channel>>(block);
    node.merging = changetype<Span<Channel>>(block + 4 * capacity);
  }
  channel.owner = node;
  channel.rank = count;
  node.inputs[node.inputCount++] = channel;
}

/** Each flow has its own, since only the frames of one flow come in time order. */
function injectedInput(node: Node, flow: u32): Channel {
  for (let index = node.inputCount; index > 0; index--) {
    if (node.inputs[index - 1].injected === flow + 1) return node.inputs[index - 1];
  }
  const channel = changetype<Channel>(allocateOrTrap(offsetof<Channel>()));
  channel.injected = flow + 1;
  addInput(node, channel);
  return channel;
}

function refuse(worker: Worker, node: Node, flow: u16, reason: Drop): void {
  countersOf(worker, flow).offered++;
  countDrop(worker, node, flow, reason);
}

/** @inline */
function inject(world: World, channel: Channel, record: FrameRecord): void {
  const worker = world.workers[0];
  const node = channel.owner;
  let time = max(record.time, world.now);
  if (channel.head !== channel.tail) time = max(time, nth(channel.tail, -1).time);
  const packet = worker.merged;
  packet.length = <u16>record.length;
  if (record.length > 0xffff || !storeFrame(worker, packet, addressOf(record) + FRAME_BYTES_AT, record.stored)) {
    refuse(worker, node, record.flow, record.length > 0xffff ? Drop.TooBig : Drop.QueueFull);
    return;
  }
  const tail = channel.tail === channel.limit ? channelReserve(worker, channel, 1, time) : channel.tail;
  const port = changetype<Port>(record.port).index;
  const control = record.flow === CONTROL_FLOW;
  channel.tail = nth(tail, 1);
  tail.time = time;
  tail.born = time;
  tail.data = packet.data;
  tail.stream = control && record.kind === FrameKind.Send ? record.detail : 0;
  tail.flow = record.flow;
  tail.length = packet.length;
  tail.port =
    record.kind === FrameKind.Arrive ? port : record.kind === FrameKind.Send ? port + PORT_DIRECT : PORT_LOCAL;
  tail.flags = packet.flags | (control ? TYPE_COUNTED | CONTROL_PRIORITY : 0);
  tail.headroom = packet.headroom;
  // No stage parses a frame that leaves as it is.
  if (record.kind === FrameKind.Send) readPriority(tail);
  if (world.tracing && nth(world.flows, record.flow).toTrace > 0) {
    nth(world.flows, record.flow).toTrace--;
    tail.flags |= TRACED;
  }
}

/** @inline */
function ledgerOf(node: Node): Ledger {
  return changetype<Ledger>(node.kind === NodeKind.Host ? changetype<Host>(node).ledger : 0);
}

/**
 * As `inject`, for the records from `first` up to `end` that are short and whole, and come by the way of `model`, which
 * has just been injected. Returns the first that does not. It holds no call.
 */
function injectAlike(pool: Pool, channel: Channel, model: FrameRecord, first: usize, end: usize): usize {
  if (channel.head === channel.tail) return first;
  let tail = channel.tail;
  const port = nth(tail, -1).port;
  const kind = model.kind;
  const flow = model.flow;
  let time = nth(tail, -1).time;
  let buffers = pool.count;
  let at = first;
  for (; at < end && tail !== channel.limit && buffers !== 0; at += changetype<FrameRecord>(at).bytes) {
    const record = changetype<FrameRecord>(at);
    if (record.kind !== kind || record.port !== model.port || record.flow !== flow) break;
    const length = record.stored;
    if (length !== record.length || length - SHORTEST_ALIKE > LONG_HEADER_BYTES - SHORTEST_ALIKE) break;
    const data = pool.stack[--buffers] + HEADROOM;
    copyLongHeader(data, at + FRAME_BYTES_AT, length);
    time = max(time, record.time);
    tail.time = time;
    tail.born = time;
    tail.data = data;
    tail.stream = 0;
    tail.flow = flow;
    tail.length = <u16>length;
    tail.port = port;
    tail.flags = LONG_HEADER | <u8>(kind === FrameKind.Send ? priorityIn(at + FRAME_BYTES_AT) : 0);
    tail.headroom = <u8>HEADROOM;
    tail = nth(tail, 1);
  }
  pool.count = buffers;
  channel.tail = tail;
  return at;
}

/** Takes a record, and any like it that follow before `end`. Returns the next. */
function takeRun(world: World, frame: FrameRecord, end: usize): usize {
  const next = addressOf(frame) + frame.bytes;
  if (frame.kind === 0) return next;
  const node = changetype<Port>(frame.port).node;
  const ledger = ledgerOf(node);
  // Signed frames come only by a live port's own ring, so all that follow came by this port too.
  if (isSet(ledger) && takeBack(world, ledger, frame)) return takeBackAlike(world, ledger, next, end);
  const channel = injectedInput(node, frame.flow);
  const before = channelLength(channel);
  inject(world, channel, frame);
  if (isSet(ledger) || world.tracing || frame.flow === CONTROL_FLOW || channelLength(channel) === before) return next;
  return injectAlike(world.workers[0].buffers, channel, frame, next, end);
}

function takeFrom(world: World, ring: Ring): void {
  const published = atomic.load<u32>(addressOf(ring), offsetof<Ring>("published"));
  if (ring.readCursor === published) return;
  while (ring.readCursor !== published) {
    const first = addressOf(recordAt(ring, ring.readCursor));
    const end = first + min<u32>(published - ring.readCursor, <u32>(ring.data + ring.capacity - first));
    ring.readCursor += <u32>(takeRun(world, changetype<FrameRecord>(first), end) - first);
  }
  ringConsume(ring);
}

export function takeInjected(world: World): void {
  for (let index: u32 = 0; index < world.injectRingCount; index++) takeFrom(world, world.injectRings[index]);
}
