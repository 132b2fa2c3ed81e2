// The records of a star. Slot k passes its core from k x `slot`, and every edge sends early by its own delay.
import { Inbox, Sorter } from "../core/inbox";
import { Device } from "../core/node";
import { Packet } from "../core/packet";
import { nth, Span } from "../core/span";
import { Time } from "../core/time";
import { Worker } from "../core/world";
import { Bits } from "./bits";
import { ChunkPools } from "./chunks";
import { Fifo } from "./fifo";
import { Segment } from "./messages";
import { Outage } from "./outage";
import { Stencil } from "./parking";
import { Scheduler } from "./schedule/scheduler";
import { Queue, Voq } from "./voq";

/** Values of `Device.kind`, from DeviceKind.Fabric up. */
export const enum FabricDevice {
  Edge = 16,
  Core,
  Reassembler,
  Transfers,
}

/** How an edge comes to send through a core. */
export const enum Access {
  /** It requests a slot, and waits for the grant. */
  Granted,
  /** It follows a schedule that never changes. */
  Fixed,
  /** It reports its demand once a frame, and follows the plan that the core makes of it. */
  Planned,
  /** It announces a burst, and sends it without waiting. */
  Burst,
}

/** What the devices of a star share. Only the shell writes it. */
@unmanaged
export class Star {
  slot: Time;
  guard: Time;
  /** How long a partly filled slot waits for more. */
  wait: Time;
  /** What a control message takes on top of its fiber's delay. */
  signaling: Time;
  /** From a burst's announcement to the burst. */
  burstOffset: Time;
  frame: Time;
  /** Picoseconds. */
  byteTime: f64;
  /** Sends that reach their core in this stretch are logged. */
  logFrom: Time;
  logUntil: Time;
  logCapacity: u32;
  edgeCount: u32;
  coreCount: u32;
  wavelengths: u32;
  edgesPerPort: u32;
  /** The bytes in a slot, without and with the guard time. */
  payload: u32;
  circuitPayload: u32;
  /** The most bytes in one class of a VOQ, and in all of an edge's. */
  voqLimit: u32;
  bufferLimit: u32;
  /** A packet is marked if it finds more bytes than this in its class of its VOQ. NONE if the star does not mark. */
  markAbove: u32;
  /** The class of each priority, four bits each. */
  classMap: u32;
  /** How many priorities the lowest class has. */
  lowestPriorities: u32;
  /** The class above all those, for reserved flows and the protocols' own packets. */
  topClass: u32;
  /** The lowest class of each flow. */
  flowClasses: Span<u8>;
  /** Whether any core takes requests or bursts, and whether any plans frames. */
  asks: bool;
  plans: bool;
  /** A report asks for this many frames in which to clear a backlog. */
  drainFrames: u32;
  /** Destinations that share a cell of `Edge.peaks`, as a power of two. */
  peakShift: u32;
  /** Of each edge, and of its reassembler. */
  entries: Span<Inbox>;
  exits: Span<Inbox>;
  outages: Outage;
  outageCount: u32;
  /** By edge. These lie apart from the edges' small records, which so share few pages. */
  voqs: Voq;
  upperQueues: Queue;
  logs: Send;
  stencils: Stencil;
  /** The order of a queue's first chunks. */
  leastOrder: u32;
  /** By worker. */
  workshops: Span<Workshop>;
}

/** What a star's devices on one worker share. */
@unmanaged
export class Workshop {
  chunks: ChunkPools;
  sorter: Sorter;
  /** Room for the send, the segment and the packet at hand. */
  send: Send;
  segment: Segment;
  packet: Packet;
  /** WebAssembly has no prefetch. Loads that stand in for it leave their sum here, or they would be optimized away. */
  fetched: u32;
}

@unmanaged
export class StarDevice extends Device {
  star: Star;
  index: u32;
}

@unmanaged
export class Core extends StarDevice {
  /** How long before a slot its schedule is made: a round trip to the farthest edge. */
  lead: Time;
  /** The next slot to schedule, or the first of the next frame to plan. */
  nextSlot: i64;
  access: Access;
  scheduler: Scheduler;
  /** By edge. */
  delays: Span<Time>;
  /** Behind concentrators: the pairs of edges that wait, for each pair of ports. */
  waiting: Fifo;
  /** Room for all requests, while they are sorted after a failure. */
  recalled: Fifo;
  lit: Bits;
  /** For bursts: until when each input, and then each output, of each wavelength is taken. */
  takenUntil: Span<Time>;
  burstsLost: u64;
}

/** An edge's end of its fibers to one core. */
@unmanaged
export class Fiber {
  delay: Time;
  /** The edge sends a slot when its own clock is this far from the slot's time. Ranging sets it. */
  advance: Time;
  /** The next slot in which to look at the standing schedule. */
  nextSlot: i64;
  /** Slots or bursts that left with data, and their bytes. */
  sends: u64;
  bytes: u64;
  /** Copies of the core's, whose own record another thread may be writing. */
  access: Access;
  inbox: Inbox;
  scheduler: Scheduler;
  delays: Span<Time>;
  /** Requests that the core has yet to answer, and how many fit a round trip. */
  asked: u32;
  window: u32;
  /** Whether the edge has slots here that it need not ask for. */
  standing: bool;
  /** The destinations of bursts that wait for a transmitter, and when each wavelength's is free. */
  bursts: Fifo;
  freeAt: Span<Time>;
  padding: u32;
}

/** One slot or burst, for the log. */
@unmanaged
export class Send {
  /** When it reaches the core. */
  time: Time;
  duration: Time;
  bytes: u32;
  hold: u32;
  destination: u16;
  via: u16;
  core: u16;
  wavelength: u16;
}

/** The sending half of an edge. Its channel brings packets whose `port` is the edge that they are for. */
@unmanaged
export class Edge extends StarDevice {
  /** Its next events, of which `due` is the first. */
  timerDue: Time;
  tickDue: Time;
  reportDue: Time;
  burstDue: Time;
  /** Where in a frame it reports. */
  reportPhase: Time;
  /** Its clock reads t + clockOffset + clockDrift x t. */
  clockOffset: Time;
  clockDrift: f64;
  /** By core. */
  fibers: Fiber;
  /** By destination. */
  voqs: Voq;
  /** The classes above the lowest, by destination. Only pages that are used take memory. */
  upperQueues: Queue;
  /** In all VOQs. */
  bytes: u32;
  /** The deadline and then the destination of each partly filled slot, oldest first. */
  timers: Fifo;
  /** The destinations to report on. */
  active: Bits;
  /** Whether any fiber is `standing`, and whether the edge has ever held a reservation. */
  ticks: bool;
  reserves: bool;
  /** How many packets at the head of its channel have been through `park`. */
  received: u32;
  lastDestination: u32;
  log: Send;
  logged: u32;
  /** The most bytes seen in a VOQ, by block of destinations. */
  peaks: Span<u32>;
  slotsSent: u64;
  /** The bytes that those slots held, and could have held. */
  slotBytes: u64;
  slotRoom: u64;
  /** Grants that found nothing to send. */
  slotsUnused: u64;
  slotsLost: u64;
  slotsLate: u64;
  /** Over destinations with traffic: their number, and the sums of the part that was sent and of its square. */
  pairs: u32;
  shareSum: f64;
  shareSquares: f64;
}

/** @inline */
export function workshopOf(worker: Worker, star: Star): Workshop {
  return star.workshops[worker.index];
}

/** @inline */
export function fiberTo(edge: Edge, core: u32): Fiber {
  return nth(edge.fibers, core);
}

/** The first multiple of `period` at or after `time`, as a count of periods. `time` is not negative. @inline */
export function periodsUntil(time: Time, period: Time): i64 {
  return <i64>(<u64>(time + period - 1) / <u64>period);
}
