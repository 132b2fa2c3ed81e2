// A cluster runs many routers as one node, so that vectors are full however few packets each link carries.
// Its members' packets wait in one calendar, each with the number of its inlet as its `port`.
import { Calendar, calendarDue } from "../core/calendar";
import { Channel } from "../core/channel";
import { Node } from "../core/node";
import { Span } from "../core/span";
import { Time } from "../core/time";
import { Adjacency, Router, TypeTable } from "../forward/router";
import { LinkQueue } from "../link/link-queue";
import { Trie } from "../lookup/trie";
import { Ties } from "./order";

/** Inlets are numbered from 1, and below this. */
export const MAX_INLETS: u32 = 0x7fff;
/** A calendar's first lane is read for its exact time if it has no more packets than this. */
const FEW_PACKETS: u32 = 8;

// A member's traits. The low bits are the set of kinds that need no more than the cluster's stages do.
export const KINDS: u32 = 0xffffff;
export const NO_STEERING: u32 = 1 << 26;
export const NO_FALLBACK: u32 = 1 << 27;
/** Its trie has the levels of the cluster's model. */
export const ALIKE_IPV4: u32 = 1 << 28;
export const ALIKE_IPV6: u32 = 1 << 29;

/** What the stages need of a router, copied again whenever the shell may have changed it. The first four words load as one. */
@unmanaged
export class Member {
  generation: u32;
  traits: u32;
  /** The address of the root of `trie4`. */
  root4: u32;
  adjacencies: Adjacency;
  hashSalt: u32;
  trie4: Trie;
  trie6: Trie;
  router: Router;
}

/** An input of a member, all of whose packets arrive by one port. */
@unmanaged
export class Inlet {
  member: Member;
  /** As the channel's. */
  rank: u16;
  /** PORT_DIRECT on a side inlet: see membership.ts. */
  port: u16;
}

@unmanaged
export class Cluster extends Node {
  /** Everything before this time has happened. */
  reached: Time;
  arrivals: Calendar;
  /** For link queues in which packets wait: see queues.ts. */
  alarms: Calendar;
  inlets: Inlet;
  /** By inlet: where its packets would wait without the cluster. */
  channels: Span<Channel>;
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
  /** The least of its members' ports. */
  mtu: u32;
  ties: Ties;
  /** The world's, as of its last step. */
  generation: u32;
  /** Optional: the tries of the first member that was read in this generation. */
  model4: Trie;
  model6: Trie;
  /** In a step: where a time lies in a ticket's key, and the traits that the vector's members share. */
  timeShift: u32;
  traits: u32;
}

/** No later than its next event. */
export function clusterDue(cluster: Cluster): Time {
  const due = min(calendarDue(cluster.arrivals, FEW_PACKETS), calendarDue(cluster.alarms, FEW_PACKETS));
  return max(due, cluster.reached);
}

export function firstEventOf(cluster: Cluster): Time {
  return min(calendarDue(cluster.arrivals, u32.MAX_VALUE), calendarDue(cluster.alarms, u32.MAX_VALUE));
}
