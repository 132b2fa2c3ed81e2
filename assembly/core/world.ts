import { Grid, Sheet } from "./calendar";
import { Channel } from "./channel";
import { Flow, FlowCounters } from "./flow";
import { Mailbox } from "./mail";
import { Packet } from "./packet";
import { Partition } from "./partition";
import { Pool } from "./pool";
import { Ring } from "./ring";
import { nth, Span } from "./span";
import { Time } from "./time";
import { VectorState } from "./vector";

/** What all workers share. It changes only between windows. */
@unmanaged
export class World {
  /** Everything before this time has happened. */
  now: Time;
  /** Where the present advance stops. */
  until: Time;
  /** The shell does nothing before this time. */
  roundEnd: Time;
  windowEnd: Time;
  /** The least delay from a node of one partition to a node of another. */
  lookahead: Time;
  /** The shell sees a punt at the next multiple of this. */
  controlTick: Time;
  /** The length at which a round is about `roundEffort`. */
  longestRound: Time;
  roundStart: Time;
  /** The sums of the rounds' lengths and of their efforts, and the latter as the present round began. */
  busyTime: Time;
  effort: u64;
  effortBefore: u64;
  roundEffort: u32;
  /** Counts windows. */
  window: u32;
  /** Counts the times that the shell may have changed a table. */
  generation: u32;
  /** Set from a round's first window to the end of its last. */
  roundOpen: bool;
  /** Whether packets may carry TRACED. */
  tracing: bool;
  /** Whether the last window was heavy enough to share the next among threads. */
  sharing: bool;
  /** How long a waiting thread spins before it sleeps. */
  spins: u32;
  /** Windows end on its boundaries where they can. */
  grid: Grid;
  /** Counts the partitions that the present window has yet to finish. */
  unfinished: Gate;
  workers: Span<Worker>;
  workerCount: u32;
  partitions: Span<Partition>;
  partitionCount: u32;
  flows: Flow;
  flowCapacity: u32;
  commands: Ring;
  injectRings: Span<Ring>;
  injectRingCount: u32;
}

/** A word that a thread can sleep on: see run/handover.ts. */
@unmanaged
export class Gate {
  value: i32;
  sleeping: i32;
}

/** What one thread needs to run partitions. Its gate holds those that it is offered. */
@unmanaged
export class Worker extends Gate {
  /** Of what it has run in this window: the next event or the first mail. */
  earliest: Time;
  /** A rough count of what it has done in this window, in packets. Devices add to it. */
  effort: u32;
  /** Bytes put in outlets since the shell last looked. */
  backlog: u32;
  /** Its share of the partitions, as its gate holds them. */
  share: i32;
  /** How many offers it has had, and how many of them its thread has noticed. */
  offers: u32;
  offersSeen: u32;
  punted: bool;
  /** The calling thread reads and writes the fields above in every window, so they have a cache line to themselves. */
  padding: v128;
  world: World;
  index: u32;
  /** The one that it runs, or ran last. */
  partition: Partition;
  buffers: Pool;
  /** For channels that borrow. */
  spareBlocks: usize;
  /** For calendars. */
  spareSheets: Sheet;
  spareSheetCount: u32;
  /** By flow number. */
  counters: FlowCounters;
  /** By receiving partition, then by the window's parity. */
  outboxes: Mailbox;
  /** Stand-in channels that hold packets. */
  staged: Channel;
  /** Room for one vector each. */
  merged: Packet;
  vector: VectorState;
  /** Room for twice `ticketCapacity` tickets: see cluster/order.ts. */
  tickets: usize;
  ticketCapacity: u32;
  tallies: usize;
  /** Users' packets by PacketType, each counted by the first router to see it. */
  types: Span<u64>;
}

/** @inline */
export function countersOf(worker: Worker, flow: u32): FlowCounters {
  return nth(worker.counters, flow);
}
