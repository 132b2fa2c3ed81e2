// What a link can have beyond a plain port: classes, a shaper, RED, random loss, jitter, and bytes that do not take whole
// picoseconds. It admits, counts and times packets exactly as a plain port does, so each changes only what it names.
import { Channel, channelDue, channelPush, channelSkip, countChannel } from "../core/channel";
import { Drop, dropPacket } from "../core/drops";
import { Device, NodeKind } from "../core/node";
import { frameBytes, Packet } from "../core/packet";
import { Random, randomBits } from "../core/random";
import { isSet, nth, Span } from "../core/span";
import { NEVER, Time } from "../core/time";
import { TraceStage, trace } from "../core/trace";
import { Worker } from "../core/world";
import { markFrame } from "../packet/ecn";
import { Host } from "./host";
import { book, isCongested, isUrgent, overflows, Port, WIRE_OVERHEAD } from "./port";
import { Red, redChooses } from "./red";
import { nextTurn, RoundRobin, spendTurn } from "./round-robin";
import { readyAt, Shaper, spendTokens } from "./shaper";

export const PRIORITIES: u32 = 8;
const HALF: u64 = 1 << 31;

@unmanaged
export class LinkQueue extends Device {
  /** The link itself. It is busy until all that has been admitted has left, in whatever order, unless the shaper stalls it. */
  wire: Port;
  /** With classes or a shaper, PRIORITIES of each: the packets that wait, with their line times as their times, and the sums. */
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
  /** The bits of a packet's flags that give its class: PRIORITY_MASK, or none. */
  classMask: u8;
  /** Optional. Without it, the highest class goes first. */
  roundRobin: RoundRobin;
  /** Optional. */
  shaper: Shaper;
  red: Red;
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
    if (changetype<Host>(link.node).ledger === 0) packet.born = start;
    trace(worker, link.node, packet, TraceStage.Send, packet.length);
  }
}

/** @inline */
function send(worker: Worker, link: LinkQueue, packet: Packet, start: Time, lineTime: Time): void {
  const wire = link.wire;
  let arrival = start + lineTime + wire.delay;
  link.freeAt = start + lineTime;
  if (isSet(link.shaper)) spendTokens(link.shaper, packet, start);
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

/** @inline */
function nextClass(link: LinkQueue): u32 {
  return isSet(link.roundRobin) ? nextTurn(link.roundRobin, link.queues, link.waiting) : 31 - clz(link.waiting);
}

/** When the next waiting packet may leave. @inline */
function nextDeparture(link: LinkQueue): Time {
  if (link.waiting === 0) return NEVER;
  if (!isSet(link.shaper)) return link.freeAt;
  return max(link.freeAt, readyAt(link.shaper, nth(link.queues, nextClass(link)).head));
}

/** Puts off all that waits by as long as the shaper has kept the link idle before `time`. @inline */
function stall(link: LinkQueue, time: Time): void {
  const idle = time - link.freeAt;
  if (idle <= 0) return;
  link.wire.waited += <f64>(link.wire.busyUntil - link.freeAt) * <f64>idle;
  link.wire.busyUntil += idle;
  link.freeAt = time;
}

/** Sends the waiting packets whose turns come before `time`. @inline */
export function sendBefore(worker: Worker, link: LinkQueue, time: Time): void {
  while (link.due < time) {
    const level = nextClass(link);
    const queue = nth(link.queues, level);
    const packet = queue.head;
    const lineTime = packet.time;
    stall(link, link.due);
    if (isSet(link.roundRobin)) spendTurn(link.roundRobin, lineTime);
    link.waitingTimes[level] -= lineTime;
    link.serving = level;
    packet.time = link.due;
    send(worker, link, packet, link.due, lineTime);
    channelSkip(queue, 1);
    link.waiting ^= (<u32>(queue.head === queue.tail)) << level;
    link.due = nextDeparture(link);
  }
}

/** The line time that is still to be spent on the packets of one class of a busy link. @inline */
function backlogOf(link: LinkQueue, level: u32, time: Time): Time {
  if (link.classMask === 0) return link.wire.busyUntil - time;
  return link.waitingTimes[level] + select<Time>(link.freeAt - time, 0, link.serving === level);
}

/** Marks a packet that RED has chosen or that finds the link congested. False if it must be dropped instead. */
function signalCongestion(link: LinkQueue, packet: Packet, chosen: bool): bool {
  if (chosen && !link.red.marks) return false;
  const marked = markFrame(packet);
  link.wire.marked += <u64>marked;
  return marked || !chosen;
}

/** Takes a packet at its time. A queue's packets must come in time order. @inline */
export function enqueue(worker: Worker, link: LinkQueue, packet: Packet): void {
  const wire = link.wire;
  const time = packet.time;
  const level: u32 = packet.flags & link.classMask;
  sendBefore(worker, link, time + 1);
  if (link.waiting !== 0) stall(link, time);
  const idle = wire.busyUntil <= time;
  const start = max(wire.busyUntil, time);
  const bytes = <u64>(frameBytes(packet) + WIRE_OVERHEAD);
  const fraction = bytes * link.byteFraction + select<u64>(HALF, link.carry, wire.busyUntil < time);
  const lineTime = <Time>(bytes * link.byteWhole + (fraction >> 32));
  const found = idle ? 0 : backlogOf(link, level, time);
  const chosen = isSet(link.red) && !isUrgent(packet) && redChooses(link.red, level, time, found, lineTime);
  const full = !idle && overflows(wire, packet, found + lineTime);
  if (full || ((chosen || isCongested(wire, found)) && !signalCongestion(link, packet, chosen))) {
    begin(worker, link, packet, start);
    dropPacket(worker, link.node, packet, full ? Drop.QueueFull : Drop.EarlyDrop);
    return;
  }
  link.carry = <u32>fraction;
  book(wire, frameBytes(packet), time, start, start + lineTime);
  if (!isSet(link.queues) || (idle && !(isSet(link.shaper) && readyAt(link.shaper, packet) > time))) {
    link.serving = level;
    send(worker, link, packet, start, lineTime);
    return;
  }
  if (idle) link.freeAt = time;
  channelPush(worker, nth(link.queues, level), packet, lineTime);
  link.waitingTimes[level] += lineTime;
  link.waiting |= 1 << level;
  link.due = nextDeparture(link);
}

export function runLinkQueue(worker: Worker, link: LinkQueue, horizon: Time): void {
  for (const input = link.channel; channelDue(input) < horizon; channelSkip(input, 1))
    enqueue(worker, link, input.head);
  sendBefore(worker, link, horizon);
}

export function countLinkQueue(worker: Worker, link: LinkQueue): void {
  for (let left = link.waiting; left !== 0; left &= left - 1) countChannel(worker, nth(link.queues, ctz(left)));
}
