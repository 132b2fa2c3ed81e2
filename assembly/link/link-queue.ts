// What a link can have beyond a plain port: strict priorities, random loss, jitter, and bytes that do not take whole
// picoseconds. It admits, counts and times packets exactly as a plain port does, so each changes only what it names.
import { Channel, channelDue, channelPush, channelSkip, countChannel } from "../core/channel";
import { Drop, dropPacket } from "../core/drops";
import { Device, NodeKind } from "../core/node";
import { frameBytes, Packet, PRIORITY_MASK } from "../core/packet";
import { Random, randomBits } from "../core/random";
import { nth, Span } from "../core/span";
import { NEVER, Time } from "../core/time";
import { TraceStage, trace } from "../core/trace";
import { Worker } from "../core/world";
import { overflows, Port, WIRE_OVERHEAD } from "./port";

export const PRIORITIES: u32 = 8;
const HALF: u64 = 1 << 31;

@unmanaged
export class LinkQueue extends Device {
  /** The link itself. It is busy until all that has been admitted has left, in whatever order. */
  wire: Port;
  /** With `prioritizes`, PRIORITIES of each: the packets that wait, with their line times as their times, and the sums. */
  queues: Channel;
  waitingTimes: Span<Time>;
  /** A bit for each queue that holds packets. */
  waiting: u32;
  /** The priority of the packet that is leaving, and when it will have left. */
  serving: u32;
  freeAt: Time;
  /** A byte takes this many picoseconds, and this many 2^32nds. `carry` is what the last packet left over. */
  byteWhole: u32;
  byteFraction: u32;
  carry: u32;
  prioritizes: bool;
  /** A packet is lost when 32 random bits fall below this. */
  lossThreshold: u64;
  /** The most that is added to the delay, uniformly at random. */
  jitter: Time;
  lastArrival: Time;
  /** In a cluster: the time of its alarm, or NEVER. */
  alarm: Time;
  random: Random;
}

/** A host's packet is born with its first bit. @inline */
function begin(worker: Worker, link: LinkQueue, packet: Packet, start: Time): void {
  if (link.node.kind === NodeKind.Host) {
    packet.born = start;
    trace(worker, link.node, packet, TraceStage.Send, packet.length);
  }
}

/** @inline */
function send(worker: Worker, link: LinkQueue, packet: Packet, start: Time, lineTime: Time): void {
  const wire = link.wire;
  let arrival = start + lineTime + wire.delay;
  link.freeAt = start + lineTime;
  begin(worker, link, packet, start);
  trace(worker, link.node, packet, TraceStage.Output, wire.index);
  if ((link.lossThreshold | <u64>link.jitter) !== 0) {
    const bits = randomBits(link.random);
    if (bits >> 32 < link.lossThreshold) {
      dropPacket(worker, link.node, packet, Drop.LinkLoss);
      return;
    }
    // A fiber does not reorder, so a packet is held behind a slower one before it, and still takes its time to arrive.
    arrival += <Time>((<f64>link.jitter * <f64>(<u32>bits)) / 4294967296.0);
    arrival = max(arrival, link.lastArrival + lineTime);
    link.lastArrival = arrival;
  }
  channelPush(worker, wire.channel, packet, arrival).port = wire.farPort;
}

/** Sends the waiting packets whose turns come before `time`. @inline */
export function sendBefore(worker: Worker, link: LinkQueue, time: Time): void {
  while (link.due < time) {
    const priority = 31 - clz(link.waiting);
    const queue = nth(link.queues, priority);
    const packet = queue.head;
    const lineTime = packet.time;
    link.waitingTimes[priority] -= lineTime;
    link.serving = priority;
    packet.time = link.due;
    send(worker, link, packet, link.due, lineTime);
    channelSkip(queue, 1);
    link.waiting ^= (<u32>(queue.head === queue.tail)) << priority;
    link.due = select<Time>(link.freeAt, NEVER, link.waiting);
  }
}

/** The line time that is still to be spent on the packets of one queue. @inline */
function backlogOf(link: LinkQueue, priority: u32, time: Time): Time {
  if (!link.prioritizes) return link.wire.busyUntil - time;
  return link.waitingTimes[priority] + select<Time>(link.freeAt - time, 0, link.serving === priority);
}

/** Takes a packet at its time. A queue's packets must come in time order. @inline */
export function enqueue(worker: Worker, link: LinkQueue, packet: Packet): void {
  const wire = link.wire;
  const time = packet.time;
  const priority: u32 = packet.flags & PRIORITY_MASK;
  const idle = wire.busyUntil <= time;
  const start = max(wire.busyUntil, time);
  const bytes = <u64>(frameBytes(packet) + WIRE_OVERHEAD);
  const fraction = bytes * link.byteFraction + select<u64>(HALF, link.carry, wire.busyUntil < time);
  const lineTime = <Time>(bytes * link.byteWhole + (fraction >> 32));
  sendBefore(worker, link, time + 1);
  if (!idle && overflows(wire, packet, backlogOf(link, priority, time) + lineTime)) {
    begin(worker, link, packet, start);
    dropPacket(worker, link.node, packet, Drop.QueueFull);
    return;
  }
  link.carry = <u32>fraction;
  wire.busyUntil = start + lineTime;
  wire.packets++;
  wire.bytes += frameBytes(packet);
  if (idle || !link.prioritizes) {
    link.serving = priority;
    send(worker, link, packet, start, lineTime);
  } else {
    channelPush(worker, nth(link.queues, priority), packet, lineTime);
    link.waitingTimes[priority] += lineTime;
    link.waiting |= 1 << priority;
    link.due = link.freeAt;
  }
}

export function runLinkQueue(worker: Worker, link: LinkQueue, horizon: Time): void {
  for (const input = link.channel; channelDue(input) < horizon; channelSkip(input, 1))
    enqueue(worker, link, input.head);
  sendBefore(worker, link, horizon);
}

export function countLinkQueue(worker: Worker, link: LinkQueue): void {
  for (let left = link.waiting; left !== 0; left &= left - 1) countChannel(worker, nth(link.queues, ctz(left)));
}
