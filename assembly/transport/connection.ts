// What is known of TCP connections before they open and after they close. An open one also has a socket at each end.
import { Channel } from "../core/channel";
import { Message } from "../core/message";
import { MessageHeap } from "../core/message-heap";
import { Device } from "../core/node";
import { Span } from "../core/span";
import { Time } from "../core/time";
import { Sink } from "../traffic/sink";

/** The `bytes` of a connection that has no size are 2 to this power, plus what it carried once it has closed. */
export const ENDLESS_POWER: u32 = 52;
export const ENDLESS: i64 = (<i64>1) << ENDLESS_POWER;

export const enum Algorithm {
  NewReno,
  Cubic,
  Dctcp,
}

/** The TCP of one node: a feeder that answers what arrives. */
@unmanaged
export class Stack extends Device {
  /** Its packets are this and a picosecond more apart at the least, so that `born` tells them apart. */
  lastSent: Time;
  arrivals: Channel;
  /** On a host, whose link fills `arrivals`: it takes each packet afterward. Elsewhere they are copies. */
  sink: Sink;
  /** The port by which its packets seem to arrive. */
  port: u16;
  /** Of Openings. */
  openings: MessageHeap;
  /** Its sockets, in a heap by their alarms: see timers.ts. */
  sockets: Span<usize>;
  socketCount: u32;
  socketCapacity: u32;
}

/** One flow's part of one stack. Only that stack writes to it. */
@unmanaged
export class Terminal {
  stack: Stack;
  /** Its place in the shell's list. */
  index: u32;
  /** Terminals with one number, if that is not 0, reach each other without a router. */
  lan: u32;
  /** How many more of its packets to trace. */
  toTrace: u32;
  /** As on the wire. IPv4 uses the first four bytes. */
  address: v128;
  mac: u64;
  routerMac: u64;
  /** Of the connections that end here. */
  completed: u64;
  /** The segments that came with CE. */
  marked: u64;
  retransmitted: u64;
  timeouts: u64;
}

/** The sender's stack writes `sender`, and the recipient's stack `recipient` and `finish`. */
@unmanaged
export class Connection {
  source: Terminal;
  destination: Terminal;
  /** Sockets, while they are open. */
  sender: usize;
  recipient: usize;
  /** Of its SYN. NEVER while it waits for a barrier. */
  start: Time;
  /** When the recipient held its last byte, or NEVER. */
  finish: Time;
  bytes: i64;
  sourcePort: u16;
  destinationPort: u16;
  /** Optional. */
  signals: Barrier;
}

/** The connections of one flow, and what they have in common. A packet's `stream` is twice its connection's index, plus 1 on the way back. */
@unmanaged
export class Transport {
  connections: Connection;
  count: u32;
  /** Of a full segment's payload. */
  segmentBytes: u32;
  /** The recipient's window, in segments. */
  mostSegments: u32;
  flow: u16;
  /** The window field, with WINDOW_SCALE or less as `windowScale`. */
  window: u16;
  /** Where the IP and TCP headers start. */
  networkAt: u8;
  tcpAt: u8;
  priority: u8;
  algorithm: u8;
  ipv6: bool;
  ecn: bool;
  paces: bool;
  traces: bool;
  /** 0 for an ACK of each segment. */
  ackDelay: Time;
  /** From then on, connections that have no size send no more. */
  stop: Time;
  minRto: Time;
  initialRto: Time;
  initialWindow: u32;
  windowScale: u32;
  /** Makes the initial sequence numbers. */
  salt: u32;
  /** How many connections the flows before it have. */
  firstKey: u32;
  /** The Ethernet and IP headers, with zeros for the addresses, the length and the checksum. */
  header: usize;
}

/** Opens some connections once others have completed. */
@unmanaged
export class Barrier {
  /** The last completion so far. */
  latest: Time;
  /** 0 if one stack does it all. Otherwise no less than the lookahead of the waiters' nodes. */
  delay: Time;
  lock: i32;
  remaining: u32;
  waiters: Waiter;
  waiterCount: u32;
}

@unmanaged
export class Waiter {
  /** How long after the barrier it opens. */
  wait: Time;
  index: u64;
}

/** Ends a list of connections' indexes. */
export const END_OF_LIST: u32 = 0x7fffffff;

/** Tells a stack to open a connection. Its key is the connection's index plus `firstKey`. */
@unmanaged
export class Opening extends Message {
  transport: Transport;
  /** Optional: the indexes of the connections that follow, in the order of their starts. */
  rest: Span<u32>;
}
