import { Channel, channelLength, channelSkip } from "../core/channel";
import { Drop, dropPacket } from "../core/drops";
import { Node } from "../core/node";
import { isSet, nth } from "../core/span";
import { NEVER, Time } from "../core/time";
import { LinkQueue, PRIORITIES } from "./link-queue";
import { Port } from "./port";

function lose(node: Node, channel: Channel, now: Time): void {
  const count = channelLength(channel);
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(channel.head, index);
    packet.time = now;
    dropPacket(node.worker, node, packet, Drop.LinkDown);
  }
  channelSkip(channel, count);
}

/** Takes one direction of a link down, with all that is queued for it or on it. `queue` is optional. */
export function cutLink(port: Port, queue: LinkQueue, now: Time): void {
  const wire = isSet(queue) ? queue.wire : port;
  port.queueLimit = -1;
  wire.busyUntil = now;
  lose(port.node, isSet(wire.channel.target) ? wire.channel.target : wire.channel, now);
  if (!isSet(queue)) return;
  for (let priority: u32 = 0; priority < PRIORITIES; priority++) {
    lose(port.node, nth(queue.queues, priority), now);
    queue.queuedBytes[priority] = 0;
  }
  queue.waiting = 0;
  queue.lastArrival = now;
  queue.due = NEVER;
}
