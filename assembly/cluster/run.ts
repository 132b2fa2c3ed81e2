// A cluster's step takes one bucket of its calendar. The stages that keep no state run first, a sheet at a time in
// the order in which the packets lie. Then one sort takes the place of every router's merge, and one pass sends them.
import {
  alignDown,
  bucketStart,
  calendarSeek,
  countOn,
  detach,
  firstOn,
  freeSheet,
  keepBefore,
  mostIn,
} from "../core/calendar";
import { Packet } from "../core/packet";
import { addressOf, isSet, Span } from "../core/span";
import { Time } from "../core/time";
import { Worker } from "../core/world";
import { countTypes, parseCommon } from "../forward/parse";
import { ANY_IPV4, ANY_IPV6, ANY_MPLS, DEFERRED, FAMILY_IPV4, FAMILY_IPV6 } from "../forward/router";
import { Cluster, clusterDue, STEERS } from "./cluster";
import { locate } from "./locate";
import { KEY_SHIFT, reserveTickets, sortTickets } from "./order";
import { runQueues } from "./queues";
import { lookUpEach, resolveEach, steerEach, switchEach } from "./route";
import { rewriteEach, sendInOrder } from "./send";

/** Gives each packet its ticket and its verdict. */
function decide(worker: Worker, cluster: Cluster, packets: Packet, tickets: Span<u64>, count: u32): void {
  const vector = worker.vector;
  let seen = parseCommon(vector, cluster.types, packets, count);
  const extras = locate(worker, cluster, packets, tickets, count);
  seen |= extras & (1 << DEFERRED);
  if (seen & ANY_MPLS) seen |= switchEach(worker, packets, count);
  if (seen & (ANY_IPV4 | ANY_IPV6)) countTypes(worker, packets, count, seen);
  if (seen & ANY_IPV4) lookUpEach(vector, FAMILY_IPV4, count, extras);
  if (seen & ANY_IPV6) lookUpEach(vector, FAMILY_IPV6, count, extras);
  if (extras & STEERS) steerEach(vector, packets, count);
  resolveEach(vector, packets, count);
  rewriteEach(worker, packets, count);
}

/** Does what lies from `cluster.reached` to the end of that bucket, or to the horizon. Returns how far it came. */
function step(worker: Worker, cluster: Cluster, horizon: Time): Time {
  const calendar = cluster.arrivals;
  const start = cluster.reached;
  const lane = calendarSeek(worker, calendar, start);
  const bucketEnd = bucketStart(calendar, calendar.cursor + 1);
  const end = min(min(horizon, bucketEnd), start + ((<Time>1) << (64 - KEY_SHIFT - cluster.rankBits)));
  if (mostIn(lane) > worker.ticketCapacity) reserveTickets(worker, mostIn(lane));
  const last = lane.tail;
  const first = detach(calendar, lane);
  let count: u32 = 0;
  for (let sheet = first; isSet(sheet); sheet = sheet.next) {
    const packets = firstOn(sheet);
    const some =
      end < bucketEnd ? keepBefore(worker, calendar, packets, countOn(sheet, last), end) : countOn(sheet, last);
    if (some !== 0)
      decide(worker, cluster, packets, changetype<Span<u64>>(addressOf(worker.tickets) + 8 * count), some);
    count += some;
  }
  const bits = 64 - <u32>clz(end - start - 1) + cluster.rankBits;
  sendInOrder(worker, cluster, sortTickets(worker, count, bits), count);
  for (let sheet = first; isSet(sheet); ) sheet = freeSheet(worker, sheet);
  if (cluster.queueCount !== 0) runQueues(worker, cluster, start, end);
  worker.effort += count;
  return end;
}

/** Does the members' work from the cluster's `due` up to the horizon, or up to a bucket's boundary shortly before it. */
export function runCluster(worker: Worker, cluster: Cluster, horizon: Time): void {
  if (horizon < worker.world.windowEnd) horizon = alignDown(cluster.arrivals, horizon, cluster.due);
  cluster.generation = worker.world.generation;
  for (let due = cluster.due; due < horizon; due = clusterDue(cluster)) {
    cluster.reached = due;
    cluster.reached = step(worker, cluster, horizon);
  }
}
