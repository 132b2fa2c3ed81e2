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
import { addressOf, isSet, nth, unset } from "../core/span";
import { Time } from "../core/time";
import { Worker } from "../core/world";
import { countTypes, parseCommon } from "../forward/parse";
import { ANY_IPV4, ANY_IPV6, ANY_MPLS, FAMILY_IPV4, FAMILY_IPV6 } from "../forward/router";
import { Trie } from "../lookup/trie";
import { Cluster, clusterDue, NO_STEERING } from "./cluster";
import { locate } from "./locate";
import { lookUpEach, steerEach, switchEach } from "./lookup";
import { KEY_BYTES, reserveTickets, sortTickets, Ticket, ticketsOf } from "./order";
import { runQueues } from "./queues";
import { resolveEach } from "./resolve";
import { rewriteEach } from "./rewrite";
import { sendInOrder } from "./send";

/** Headers leave the cache while they cross a link. A tight loop overlaps the misses that the parser would take in turn. */
function fetchHeaders(four: Packet, end: Packet): u32 {
  let sum: u32 = 0;
  for (; addressOf(nth(four, 3)) < addressOf(end); four = nth(four, 4)) {
    sum +=
      load<u32>(four.data) + load<u32>(nth(four, 1).data) + load<u32>(nth(four, 2).data) + load<u32>(nth(four, 3).data);
  }
  return sum;
}

/** Gives each packet its ticket and its verdict. */
function decide(worker: Worker, cluster: Cluster, packets: Packet, tickets: Ticket, count: u32): void {
  const vector = worker.vector;
  worker.buffers.fetched = fetchHeaders(packets, nth(packets, count));
  let seen = locate(vector, cluster, packets, tickets, count, parseCommon(worker, cluster.types, packets, count));
  if (seen & ANY_MPLS) seen |= switchEach(worker, packets, count);
  if (seen & (ANY_IPV4 | ANY_IPV6)) countTypes(worker, packets, count, seen);
  if (seen & ANY_IPV4) lookUpEach(vector, cluster, FAMILY_IPV4, count, seen);
  if (seen & ANY_IPV6) lookUpEach(vector, cluster, FAMILY_IPV6, count, seen);
  if (!(cluster.traits & NO_STEERING)) steerEach(vector, packets, count);
  resolveEach(vector, packets, count, seen);
  rewriteEach(worker, cluster, packets, count);
}

/** Does what lies from `cluster.reached` to the end of that bucket, or to the horizon. Returns how far it came. */
function step(worker: Worker, cluster: Cluster, horizon: Time): Time {
  const calendar = cluster.arrivals;
  const start = cluster.reached;
  const lane = calendarSeek(worker, calendar, start);
  const bucketEnd = bucketStart(calendar, calendar.cursor + 1);
  const end = min(min(horizon, bucketEnd), start + ((<Time>1) << (8 * KEY_BYTES - cluster.rankBits)));
  cluster.timeShift = min<u32>(clz<u32>(<u32>(end - start - 1)), 31);
  if (mostIn(lane) >= worker.ticketCapacity) reserveTickets(worker, mostIn(lane) + 1);
  const last = lane.tail;
  const first = detach(calendar, lane);
  let count: u32 = 0;
  for (let sheet = first; isSet(sheet); sheet = sheet.next) {
    const packets = firstOn(sheet);
    const some =
      end < bucketEnd ? keepBefore(worker, calendar, packets, countOn(sheet, last), end) : countOn(sheet, last);
    if (some !== 0) decide(worker, cluster, packets, nth(ticketsOf(worker), count), some);
    count += some;
  }
  sortTickets(worker, count, cluster.ties);
  sendInOrder(worker, cluster, count);
  for (let sheet = first; isSet(sheet); ) sheet = freeSheet(worker, sheet);
  if (cluster.queueCount !== 0) runQueues(worker, cluster, start, end);
  worker.effort += count;
  return end;
}

/** Does the members' work from the cluster's `due` up to the horizon, or up to a bucket's boundary shortly before it. */
export function runCluster(worker: Worker, cluster: Cluster, horizon: Time): void {
  if (horizon < worker.world.windowEnd) horizon = alignDown(cluster.arrivals, horizon, cluster.due);
  if (cluster.generation !== worker.world.generation) {
    cluster.generation = worker.world.generation;
    cluster.model4 = unset<Trie>();
    cluster.model6 = unset<Trie>();
  }
  for (let due = cluster.due; due < horizon; due = clusterDue(cluster)) {
    cluster.reached = due;
    cluster.reached = step(worker, cluster, horizon);
  }
}
