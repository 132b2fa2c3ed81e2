// The general link: strict-priority queues, random loss and jitter. A plain FIFO link needs no device.
import { Channel, channelDue, channelPush, channelSkip, countChannel } from "../core/channel";
import { Drop, dropPacket } from "../core/drops";
import { Device } from "../core/node";
import { frameBytes, Packet, PRIORITY_MASK } from "../core/packet";
import { Random, randomBits } from "../core/random";
import { nth, Span } from "../core/span";
import { NEVER, Time } from "../core/time";
import { Worker } from "../core/world";
import { occupy, Port } from "./port";

export const PRIORITIES: u32 = 8;

@unmanaged
export class LinkQueue extends Device {
  /** Times the link itself. */
  wire: Port;
  /** PRIORITIES of each. */
  queues: Channel;
  queuedBytes: Span<u32>;
  /** For each priority. */
  limitBytes: u32;
  /** A bit for each queue that holds packets. */
  waiting: u32;
  /** PRIORITY_MASK, or 0 for one queue. */
  priorityMask: u8;
  /** A packet is lost when 32 random bits fall below this. */
  lossThreshold: u64;
  /** The most that is added to the delay, uniformly at random. */
  jitter: Time;
  lastArrival: Time;
  /** In a cluster: the time of its alarm, or NEVER. */
  alarm: Time;
  random: Random;
}

/** @inline */
function send(worker: Worker, link: LinkQueue, packet: Packet, start: Time): void {
  const wire = link.wire;
  let arrival = occupy(wire, packet, start);
  if ((link.lossThreshold | <u64>link.jitter) !== 0) {
    const bits = randomBits(link.random);
    if (bits >> 32 < link.lossThreshold) {
      dropPacket(worker, link.node, packet, Drop.LinkLoss);
      return;
    }
    // A fiber does not reorder, so a packet is held behind a slower one before it.
    arrival = max(arrival + <Time>((<f64>link.jitter * <f64>(<u32>bits)) / 4294967296.0), link.lastArrival);
    link.lastArrival = arrival;
  }
  channelPush(worker, wire.channel, packet, arrival).port = wire.farPort;
}

/** Sends the waiting packets whose turns come before `time`. @inline */
export function sendBefore(worker: Worker, link: LinkQueue, time: Time): void {
  while (link.due < time) {
    const priority = 31 - clz(link.waiting);
    const queue = nth(link.queues, priority);
    link.queuedBytes[priority] -= frameBytes(queue.head);
    send(worker, link, queue.head, link.due);
    channelSkip(queue, 1);
    link.waiting ^= (<u32>(queue.head === queue.tail)) << priority;
    link.due = select<Time>(link.wire.busyUntil, NEVER, link.waiting);
  }
}

/** Takes a packet at its time. A queue's packets must come in time order. @inline */
export function enqueue(worker: Worker, link: LinkQueue, packet: Packet): void {
  sendBefore(worker, link, packet.time + 1);
  const priority = packet.flags & link.priorityMask & PRIORITY_MASK;
  if (link.wire.busyUntil <= packet.time) {
    send(worker, link, packet, packet.time);
  } else if (link.queuedBytes[priority] + frameBytes(packet) > link.limitBytes) {
    dropPacket(worker, link.node, packet, Drop.QueueFull);
  } else {
    channelPush(worker, nth(link.queues, priority), packet, packet.time);
    link.queuedBytes[priority] += frameBytes(packet);
    link.waiting |= 1 << (<u32>priority);
    link.due = link.wire.busyUntil;
  }
}

export function runLinkQueue(worker: Worker, link: LinkQueue, horizon: Time): void {
  for (const input = link.channel; channelDue(input) < horizon; channelSkip(input, 1))
    enqueue(worker, link, input.head);
  sendBefore(worker, link, horizon);
}

export function countLinkQueue(worker: Worker, link: LinkQueue): void {
  for (let priority: u32 = 0; priority < PRIORITIES; priority++) countChannel(worker, nth(link.queues, priority));
}
