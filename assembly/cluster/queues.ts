// The link queues of a cluster's members. A queue in which packets wait has an alarm in a calendar: a descriptor with
// the time at which its link comes free, and the queue as its `data`.
import { calendarAdd, calendarSeek, countOn, detach, firstOn, freeSheet, keepBefore } from "../core/calendar";
import { channelLength, channelSkip } from "../core/channel";
import { addressOf, isSet, nth } from "../core/span";
import { NEVER, Time } from "../core/time";
import { Worker } from "../core/world";
import { enqueue, LinkQueue, sendBefore } from "../link/link-queue";
import { Cluster } from "./cluster";

/** @inline */
export function setAlarm(worker: Worker, cluster: Cluster, queue: LinkQueue): void {
  if (queue.due < queue.alarm) {
    queue.alarm = queue.due;
    worker.merged.time = queue.due;
    worker.merged.data = addressOf(queue);
    calendarAdd(worker, cluster.alarms, worker.merged, 1);
  }
}

function enqueueAll(worker: Worker, cluster: Cluster): void {
  const queued = cluster.queued;
  for (let packet = queued.head; packet !== queued.tail; packet = nth(packet, 1)) {
    const queue = cluster.queues[packet.port];
    enqueue(worker, queue, packet);
    setAlarm(worker, cluster, queue);
  }
  channelSkip(queued, channelLength(queued));
}

/** Runs the queues through a step, which lies within one bucket. */
export function runQueues(worker: Worker, cluster: Cluster, start: Time, end: Time): void {
  const alarms = cluster.alarms;
  const lane = calendarSeek(worker, alarms, start);
  enqueueAll(worker, cluster);
  const last = lane.tail;
  for (let sheet = detach(alarms, lane); isSet(sheet); sheet = freeSheet(worker, sheet)) {
    const count = keepBefore(worker, alarms, firstOn(sheet), countOn(sheet, last), end);
    for (let index: u32 = 0; index < count; index++) {
      const alarm = nth(firstOn(sheet), index);
      const queue = changetype<LinkQueue>(alarm.data);
      if (alarm.time !== queue.alarm) continue;
      queue.alarm = NEVER;
      sendBefore(worker, queue, end);
      setAlarm(worker, cluster, queue);
    }
  }
}
