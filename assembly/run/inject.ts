// Frames from the shell or from live ports become packets on their nodes' inputs.
import { storeFrame } from "../core/buffers";
import { Channel, channelReserve } from "../core/channel";
import { countDrop, Drop } from "../core/drops";
import { FRAME_BYTES_AT, FrameKind, FrameRecord } from "../core/frame";
import { allocateOrTrap, release } from "../core/heap";
import { Node } from "../core/node";
import { CONTROL_FLOW, PORT_DIRECT, PORT_LOCAL, TRACED, TYPE_COUNTED } from "../core/packet";
import { Ring, ringConsume, ringRead } from "../core/ring";
import { addressOf, isSet, nth, Span, unset } from "../core/span";
import { countersOf, Worker, World } from "../core/world";
import { Port } from "../link/port";
import { readPriority } from "../packet/priority";

const CONTROL_PRIORITY: u8 = 7;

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

function takeFrom(world: World, ring: Ring): void {
  let channel = unset<Channel>();
  for (let record = ringRead(ring); isSet(record); record = ringRead(ring)) {
    const frame = changetype<FrameRecord>(record);
    const node = changetype<Port>(frame.port).node;
    if (!isSet(channel) || channel.owner !== node || channel.injected !== <u32>frame.flow + 1) {
      channel = injectedInput(node, frame.flow);
    }
    inject(world, channel, frame);
  }
  ringConsume(ring);
}

export function takeInjected(world: World): void {
  for (let index: u32 = 0; index < world.injectRingCount; index++) takeFrom(world, world.injectRings[index]);
}
