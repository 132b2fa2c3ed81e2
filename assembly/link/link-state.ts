import { Channel, channelLength, channelSkip } from "../core/channel";
import { Drop, dropPacket } from "../core/drops";
import { Node } from "../core/node";
import { isSet, nth } from "../core/span";
import { NEVER, Time } from "../core/time";
import { Worker } from "../core/world";
import { LinkQueue } from "./link-queue";
import { Port } from "./port";

function lose(worker: Worker, node: Node, channel: Channel, now: Time): void {
  const count = channelLength(channel);
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(channel.head, index);
    packet.time = now;
    dropPacket(worker, node, packet, Drop.LinkDown);
  }
  channelSkip(channel, count);
}

/** Takes one direction of a link down, with all that is queued for it or lies in `arrivals`. `queue` is optional. */
export function cutLink(worker: Worker, port: Port, queue: LinkQueue, arrivals: Channel): void {
  const now = worker.world.now;
  const wire = isSet(queue) ? queue.wire : port;
  port.queueLimit = -1;
  wire.busyUntil = now;
  lose(worker, port.node, arrivals, now);
  if (!isSet(queue)) return;
  for (; queue.waiting !== 0; queue.waiting &= queue.waiting - 1) {
    lose(worker, port.node, nth(queue.queues, ctz(queue.waiting)), now);
    queue.waitingTimes[ctz(queue.waiting)] = 0;
  }
  queue.lastArrival = now;
  queue.due = NEVER;
}
