import { Channel } from "./channel";
import { Flow, FlowCounters } from "./flow";
import { Mailbox } from "./mail";
import { Node } from "./node";
import { Outlet } from "./outlet";
import { Packet } from "./packet";
import { Pool } from "./pool";
import { Ring } from "./ring";
import { nth, Span } from "./span";
import { Time } from "./time";

/** What all workers share. It changes only between windows. */
@unmanaged
export class World {
  /** Everything before this time has happened. */
  now: Time;
  /** Where the present advance stops. */
  until: Time;
  windowEnd: Time;
  /** As `synchronize` last found it. */
  nextEvent: Time;
  /** The least delay from a node of one worker to a node of another. */
  lookahead: Time;
  /** The shell sees a punt at the next multiple of this. */
  controlTick: Time;
  /** Counts windows. */
  window: u32;
  /** Set while other threads are at work on the window. */
  windowOpen: bool;
  /** Whether packets may carry TRACED. */
  tracing: bool;
  /** How long a waiting thread spins before it sleeps. */
  spins: u32;
  workers: Span<Worker>;
  workerCount: u32;
  flows: Flow;
  flowCapacity: u32;
  commands: Ring;
  injectRings: Span<Ring>;
  injectRingCount: u32;
}

/** One part of the network, and all that running it needs. One thread at a time works on it. */
@unmanaged
export class Worker {
  /** How its window passes between threads: see run/handover.ts. It has a cache line to itself. */
  turn: i32;
  sleeping: i32;
  padding0: v128;
  padding1: v128;
  padding2: v128;
  world: World;
  index: u32;
  /** Its nodes, as a heap by `due`, and a copy of each one's `due`, so that sifting reads no node. */
  agenda: Span<Node>;
  dues: Span<Time>;
  nodeCount: u32;
  buffers: Pool;
  /** For channels that borrow. */
  spareBlocks: usize;
  /** By flow number. */
  counters: FlowCounters;
  /** By the window's parity, then by receiving worker. */
  outboxes: Mailbox;
  /** Channels to other workers that hold packets. */
  staged: Channel;
  earliestMail: Time;
  /** A rough count of what the last window did, in packets. Devices add to it. */
  effort: u32;
  punted: bool;
  punts: Outlet;
  events: Outlet;
  /** Bytes put in outlets since the shell last looked. */
  backlog: u32;
  /** Room for one vector each. */
  merged: Packet;
  vector: VectorState;
  /** Users' packets by PacketType, each counted by the first router to see it. */
  types: Span<u64>;
}

/** What the stages of a pipeline pass on about each packet of a vector. */
@unmanaged
export class VectorState {
  kinds: Span<u8>;
  /** Where the IP header or the top label is. */
  networks: Span<usize>;
  keys: Span<u32>;
  hops: Span<u32>;
  /** The FIB chosen for each packet. */
  choices: Span<u8>;
  /** For a lookup on some of the packets: which they are, their keys, and the answers. */
  members: Span<u8>;
  memberKeys: Span<u32>;
  memberHops: Span<u32>;
  fallbackHops: Span<u32>;
  wideKeys: Span<u64>;
  /** The first `plain` packets are untagged IPv4 in transit, with a TTL above 1, and no IP packet over `longest` bytes. */
  plain: u32;
  longest: u32;
}

/** @inline */
export function countersOf(worker: Worker, flow: u32): FlowCounters {
  return nth(worker.counters, flow);
}
