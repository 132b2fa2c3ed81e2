// Follows the sorted tickets, and does all that depends on order.
// Timing packets and moving them are two loops: in one, each port's load would wait for the address of the last store.
import { addSheet, laneAt } from "../core/calendar";
import { Channel, channelReserve } from "../core/channel";
import { Lane } from "../core/lane";
import { copyPacket, frameBytes, Packet } from "../core/packet";
import { addressOf, nth } from "../core/span";
import { Time } from "../core/time";
import { Worker } from "../core/world";
import { routeVector } from "../forward/pipeline";
import { DEFERRED, Router } from "../forward/router";
import { outputAny } from "../forward/verdict";
import { admitsPastLimit, book, Port, timeOnWire, transmit } from "../link/port";
import { ETHERNET_BYTES } from "../packet/headers";
import { Cluster } from "./cluster";
import { Ticket, ticketsOf } from "./order";
import { HOP_MASK, KIND_SHIFT, UNFINISHED, verdictOn } from "./rewrite";

/** This many descriptors and ports stay in the first-level cache from one loop to the next. */
const SENT_AT_ONCE: u32 = 128;

/** @inline */
function timeOf(cluster: Cluster, ticket: Ticket): Time {
  return cluster.reached + <Time>(ticket.key >> cluster.timeShift);
}

/** What takes the place of the key once a packet has been timed. @inline */
function channelOf(ticket: Ticket): Channel {
  return changetype<Channel>(ticket.key);
}

/** Puts packets on their links, up to the first that is unfinished or finds its queue full. Returns that one's ticket. */
function timePlain(cluster: Cluster, ticket: Ticket, end: Ticket): Ticket {
  for (; ticket !== end; ticket = nth(ticket, 1)) {
    const packet = ticket.packet;
    if (verdictOn(packet).next & UNFINISHED) break;
    const port = changetype<Port>(verdictOn(packet).next);
    const time = timeOf(cluster, ticket);
    const size = frameBytes(packet);
    const start = max(port.busyUntil, time);
    const done = start + timeOnWire(port, size);
    if (done - time > port.queueLimit) {
      if (!admitsPastLimit(port, packet, start - time, done - time)) break;
    }
    book(port, size, time, start, done);
    packet.time = done + port.delay;
    packet.port = port.farPort;
    ticket.key = <u32>addressOf(port.channel);
  }
  return ticket;
}

/** Copies timed packets to where they arrive, up to the first whose lane is full. Returns that one's ticket. */
function moveWhileRoom(cluster: Cluster, ticket: Ticket, end: Ticket): Ticket {
  const calendar = cluster.arrivals;
  const intake = cluster.intake;
  for (; ticket !== end; ticket = nth(ticket, 1)) {
    const packet = ticket.packet;
    const channel = channelOf(ticket);
    const lane = changetype<Lane>(
      select<usize>(addressOf(laneAt(calendar, packet.time)), addressOf(channel), channel === intake),
    );
    const copy = lane.tail;
    if (copy === lane.limit) break;
    lane.tail = nth(copy, 1);
    copyPacket(copy, packet);
  }
  return ticket;
}

function move(worker: Worker, cluster: Cluster, first: Ticket, end: Ticket): void {
  for (let next = moveWhileRoom(cluster, first, end); next !== end; next = moveWhileRoom(cluster, next, end)) {
    const time = next.packet.time;
    if (channelOf(next) === cluster.intake) addSheet(worker, cluster.arrivals, laneAt(cluster.arrivals, time));
    else channelReserve(worker, channelOf(next), 1, time);
  }
}

function sendAny(worker: Worker, packet: Packet, time: Time): void {
  const next = verdictOn(packet).next;
  const kind = verdictOn(packet).state >> KIND_SHIFT;
  const hop = verdictOn(packet).state & HOP_MASK;
  const router = changetype<Router>(next - UNFINISHED);
  packet.time = time;
  if (!(next & UNFINISHED)) transmit(worker, changetype<Port>(next), packet, 0);
  else if (kind === DEFERRED) routeVector(worker, router, packet, 1);
  else outputAny(worker, router, packet, kind, packet.data + ETHERNET_BYTES, hop);
}

function sendSome(worker: Worker, cluster: Cluster, first: Ticket, end: Ticket): void {
  while (true) {
    const next = timePlain(cluster, first, end);
    if (next !== first) move(worker, cluster, first, next);
    if (next === end) return;
    sendAny(worker, next.packet, timeOf(cluster, next));
    first = nth(next, 1);
  }
}

export function sendInOrder(worker: Worker, cluster: Cluster, count: u32): void {
  for (let done: u32 = 0; done < count; done += SENT_AT_ONCE) {
    sendSome(worker, cluster, nth(ticketsOf(worker), done), nth(ticketsOf(worker), min(count, done + SENT_AT_ONCE)));
  }
}
