// A cluster runs many routers as one node, so that vectors are full however few packets each link carries.
// Its members' packets wait in one calendar, each with the number of its inlet as its `port`.
import { Calendar, calendarDue } from "../core/calendar";
import { Channel } from "../core/channel";
import { Lane } from "../core/lane";
import { Node } from "../core/node";
import { Span } from "../core/span";
import { Time } from "../core/time";
import { LinkQueue } from "../forward/link-queue";
import { Port } from "../forward/port";
import { Adjacency, Router, TypeTable } from "../forward/router";
import { Trie } from "../lookup/trie";

/** Inlets are numbered from 1, and below this. */
export const MAX_INLETS: u32 = 0x7fff;
/** A calendar's first lane is read for its exact time if it has no more packets than this. */
const FEW_PACKETS: u32 = 8;

/** What the stages need of a router, in one cache line. It is copied again whenever the shell may have changed it. */
@unmanaged
export class Member {
  generation: u32;
  /** The set of kinds that need no more than the stages do. Other packets go through the router's own pipeline. */
  takes: u32;
  /** STEERS and FALLS_BACK. */
  extras: u32;
  hashSalt: u32;
  trie4: Trie;
  trie6: Trie;
  adjacencies: Adjacency;
  lists: Span<Span<u32>>;
  ports: Span<Port>;
  router: Router;
  padding0: u64;
  padding1: v128;
}

export const STEERS: u32 = 1;
export const FALLS_BACK: u32 = 2;

/** An input of a member, all of whose packets arrive by one port. */
@unmanaged
export class Inlet {
  member: Member;
  /** As the channel's. */
  rank: u32;
  /** Where its packets would wait without the cluster. */
  channel: Channel;
  /** PORT_DIRECT on a side inlet: see `feedCluster`. */
  port: u32;
}

@unmanaged
export class Cluster extends Node {
  /** Everything before this time has happened. */
  reached: Time;
  arrivals: Calendar;
  /** For link queues in which packets wait: see queues.ts. */
  alarms: Calendar;
  inlets: Inlet;
  /** Its partition's stand-in for `arrivals`. */
  intake: Channel;
  /** What the members' ports hand to link queues, each packet with its place in `queues` as its `port`. */
  queued: Channel;
  queues: Span<LinkQueue>;
  queueCount: u32;
  /** All members have this one. */
  types: TypeTable;
  /** Enough for every rank that it has seen. */
  rankBits: u32;
  /** The world's, as of this step. */
  generation: u32;
  /** Optional: the lane at which sending has stopped. */
  full: Lane;
}

/** No later than its next event. */
export function clusterDue(cluster: Cluster): Time {
  const due = min(calendarDue(cluster.arrivals, FEW_PACKETS), calendarDue(cluster.alarms, FEW_PACKETS));
  return max(due, cluster.reached);
}

export function firstEventOf(cluster: Cluster): Time {
  return min(calendarDue(cluster.arrivals, u32.MAX_VALUE), calendarDue(cluster.alarms, u32.MAX_VALUE));
}
