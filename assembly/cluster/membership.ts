// Moving packets between the members' own channels and their cluster's calendar.
import { wake } from "../core/agenda";
import { calendarAdd, countOn, detach, firstOn, freeSheet, nextLane, sheetsOf } from "../core/calendar";
import {
  Channel,
  channelLength,
  channelPush,
  channelReady,
  channelSkip,
  channelTake,
  countInFlight,
} from "../core/channel";
import { file } from "../core/mail";
import { Node } from "../core/node";
import { copyPacket, Packet, PORT_DIRECT } from "../core/packet";
import { isSet, nth, unset } from "../core/span";
import { NEVER, Time } from "../core/time";
import { Worker } from "../core/world";
import { Router } from "../forward/router";
import { Cluster } from "./cluster";
import { setAlarm } from "./queues";

/** A side inlet's packet has its rank here in `born`, and its port below. It was born at its time, so nothing is lost. */
export const SIDE_RANK_SHIFT: u32 = 16;

function enter(worker: Worker, cluster: Cluster, channel: Channel, packets: Packet, count: u32): void {
  const side = channel.inlet === 0;
  const inlet = <u16>(side ? changetype<Router>(channel.owner).sideInlet + PORT_DIRECT : channel.inlet);
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(packets, index);
    if (side) packet.born = ((<i64>channel.rank) << SIDE_RANK_SHIFT) | packet.port;
    packet.port = inlet;
  }
  cluster.rankBits = max(cluster.rankBits, 32 - clz(channel.rank));
  file(worker, cluster.arrivals, packets, count, packets.time);
}

/** Gives the cluster what a member's own channels hold before the horizon: from sources, the shell and tapped links. */
export function feedCluster(worker: Worker, member: Node, horizon: Time): void {
  for (let index: u32 = 0; index < member.inputCount; index++) {
    const channel = member.inputs[index];
    if (channel.head === channel.tail) continue;
    for (let count = channelReady(channel, horizon); count > 0; count = channelReady(channel, horizon)) {
      enter(worker, changetype<Cluster>(member.cluster), channel, channelTake(worker, channel, count), count);
    }
  }
}

/** Has a new cluster take the packets that are on its members' links or wait for them. */
export function takeOver(worker: Worker, cluster: Cluster, inletCount: u32): void {
  cluster.reached = worker.world.now;
  for (let index: u32 = 1; index < inletCount; index++) {
    const channel = cluster.channels[index];
    if (!isSet(channel)) continue;
    cluster.rankBits = max(cluster.rankBits, 32 - clz(channel.rank));
    const count = channelLength(channel);
    if (count === 0 || channel.tap !== 0) continue;
    enter(worker, cluster, channel, channel.head, count);
    channelSkip(channel, count);
  }
  for (let index: u32 = 0; index < cluster.queueCount; index++) {
    const queue = cluster.queues[index];
    queue.alarm = NEVER;
    setAlarm(worker, cluster, queue);
    wake(cluster, queue.alarm);
  }
}

/** Adds a packet in time order. It may be a little early, since one link's packets reach a calendar in two ways. */
function putBack(worker: Worker, channel: Channel, packet: Packet, port: u32): void {
  let place = channelPush(worker, channel, packet, packet.time);
  for (; place !== channel.head && nth(place, -1).time > packet.time; place = nth(place, -1)) {
    copyPacket(place, nth(place, -1));
  }
  copyPacket(place, packet);
  place.port = <u16>port;
}

/** Returns to a channel, or to every channel if it is unset, its packets in the calendar. Between rounds only. */
export function recall(worker: Worker, cluster: Cluster, only: Channel): void {
  const calendar = cluster.arrivals;
  for (let lane = nextLane(calendar); isSet(lane); lane = nextLane(calendar, lane)) {
    const end = lane.tail;
    for (let sheet = detach(calendar, lane); isSet(sheet); sheet = freeSheet(worker, sheet)) {
      const packets = firstOn(sheet);
      let kept: u32 = 0;
      for (let index: u32 = 0; index < countOn(sheet, end); index++) {
        const packet = nth(packets, index);
        const channel = cluster.channels[packet.port];
        if (isSet(only) && channel !== only) copyPacket(nth(packets, kept++), packet);
        else putBack(worker, channel, packet, nth(cluster.inlets, packet.port).port);
      }
      calendarAdd(worker, calendar, packets, kept);
    }
  }
}

/** Leaves the members as if they had never been in the cluster, and its calendars empty. */
export function disband(worker: Worker, cluster: Cluster): void {
  recall(worker, cluster, unset<Channel>());
  for (let lane = nextLane(cluster.alarms); isSet(lane); lane = nextLane(cluster.alarms)) {
    for (let sheet = detach(cluster.alarms, lane); isSet(sheet); ) sheet = freeSheet(worker, sheet);
  }
}

export function countCluster(worker: Worker, cluster: Cluster): void {
  for (let lane = nextLane(cluster.arrivals); isSet(lane); lane = nextLane(cluster.arrivals, lane)) {
    for (let sheet = sheetsOf(lane); isSet(sheet); sheet = sheet.next) {
      countInFlight(worker, firstOn(sheet), countOn(sheet, lane.tail));
    }
  }
}
