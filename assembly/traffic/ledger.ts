// What is known of the generated packets that are outside, in a real device.
//
// Each live port has a ledger: a ring with an entry for every signed packet that left by it, at the packet's sequence
// number. An entry is open, and its packet in flight, until the packet returns or the wait for it ends.
import { HEADROOM } from "../core/buffers";
import { Channel } from "../core/channel";
import { countDrop, Drop } from "../core/drops";
import { Node } from "../core/node";
import { takeBlock } from "../core/pool";
import { Ring, ringPublish } from "../core/ring";
import { nth, Span } from "../core/span";
import { Time } from "../core/time";
import { countersOf, Worker } from "../core/world";
import { deliver, Receiver } from "./receiver";

/** What becomes of a flow's packets that reach a live port. */
export const enum Fate {
  /** They are delivered there, unsigned. */
  Ends,
  /** Their destination is not in the scenario. The flow `Returns` if one does, and `Ends` if the first wait is in vain. */
  MayReturn,
  /** Those that do not are lost. */
  Returns,
  /** They are dropped, since their host has not learned where to send them. */
  Unaddressed,
}

/** One flow's way through the outside. */
@unmanaged
export class Crossing {
  fate: u32;
  /** Optional: the host that it is for. */
  destination: Node;
  /** By stream, then by the ledger that it left by: the sequence number after its latest packet to return, or 0. */
  latest: Span<u32>;
  duplicates: u64;
}

/** As `left`, of a closed entry. */
export const RETURNED: Time = -1;
const ABANDONED: Time = -2;

@unmanaged
export class Entry {
  born: Time;
  /** By the wall clock. */
  left: Time;
  /** When it reached the port, in virtual time. */
  time: Time;
  stream: u32;
  flow: u16;
  length: u16;
}

@unmanaged
export class Ledger {
  outside: Outside;
  key: u32;
  entries: Entry;
  /** A power of two. */
  capacity: u32;
  /** Sequence numbers: entries before `oldest` are closed, and those from `departed` to `next` have no `left` yet. */
  oldest: u32;
  departed: u32;
  next: u32;
  /** The port's frames on their way out. Only `depart` publishes them. */
  ring: Ring;
  receiver: Receiver;
  /** The port's input for packets that come back by it. */
  returns: Channel;
  /** The key of the last packet in `returns`. */
  lastKey: u32;
  /** Optional: the host at the other end of the port's link. */
  host: Node;
}

/** What all live ports share. */
@unmanaged
export class Outside {
  /** The longest that a packet has taken to return. */
  longestTransit: Time;
  /**
   * A packet that returns later than this goes on at this time, and keeps its latency. While the run is behind the wall
   * clock, they would otherwise pile up until it got there.
   */
  horizon: Time;
  /** The ledgers' keys count up from this. */
  firstKey: u32;
  ledgers: Span<Ledger>;
  ledgerCount: u32;
  /** By flow. */
  crossings: Crossing;
  worker: Worker;
}

/** @inline */
export function entryOf(ledger: Ledger, sequence: u32): Entry {
  return nth(ledger.entries, sequence & (ledger.capacity - 1));
}

/** @inline */
export function crossingOf(outside: Outside, flow: u32): Crossing {
  return nth(outside.crossings, flow);
}

function deliverAtPort(worker: Worker, ledger: Ledger, entry: Entry): void {
  const packet = worker.merged;
  packet.time = entry.time;
  packet.born = entry.born;
  packet.data = takeBlock(worker.buffers) + HEADROOM;
  packet.stream = entry.stream;
  packet.flow = entry.flow;
  packet.length = entry.length;
  packet.flags = 0;
  packet.headroom = <u8>HEADROOM;
  deliver(worker, ledger.receiver, packet, 1);
}

/** Delivers at their ports the packets of the flows that have turned out to end there. */
export function deliverEnded(outside: Outside): void {
  for (let index: u32 = 0; index < outside.ledgerCount; index++) {
    const ledger = outside.ledgers[index];
    for (let sequence = ledger.oldest; sequence !== ledger.departed; sequence++) {
      const entry = entryOf(ledger, sequence);
      if (entry.left < 0 || crossingOf(outside, entry.flow).fate !== Fate.Ends) continue;
      entry.left = ABANDONED;
      deliverAtPort(outside.worker, ledger, entry);
    }
  }
}

function abandon(outside: Outside, ledger: Ledger, entry: Entry): void {
  const crossing = crossingOf(outside, entry.flow);
  if (crossing.fate === Fate.MayReturn || crossing.fate === Fate.Ends) {
    crossing.fate = Fate.Ends;
    deliverEnded(outside);
  } else {
    entry.left = ABANDONED;
    countDrop(outside.worker, ledger.receiver.node, entry.flow, Drop.Outside);
  }
}

function skipClosed(ledger: Ledger): void {
  let sequence = ledger.oldest;
  while (sequence !== ledger.departed && entryOf(ledger, sequence).left < 0) sequence++;
  ledger.oldest = sequence;
}

/** Gives up the packets that left before a time, and as many more as keeps an eighth of the ledger free. */
function expire(outside: Outside, ledger: Ledger, before: Time): void {
  const most = ledger.capacity - (ledger.capacity >> 3);
  for (skipClosed(ledger); ledger.oldest !== ledger.departed; skipClosed(ledger)) {
    const entry = entryOf(ledger, ledger.oldest);
    if (entry.left >= before && ledger.next - ledger.oldest <= most) return;
    abandon(outside, ledger, entry);
  }
}

function markDepartures(ledger: Ledger, now: Time): void {
  for (let sequence = ledger.departed; sequence !== ledger.next; sequence++) entryOf(ledger, sequence).left = now;
  ledger.departed = ledger.next;
}

/**
 * Hands the ports the frames that have reached them, and gives up the packets that have been out for longer than
 * `patience`. Call it between windows, with the wall clock in nanoseconds.
 */
export function depart(outside: Outside, now: f64, patience: f64): void {
  for (let index: u32 = 0; index < outside.ledgerCount; index++) {
    markDepartures(outside.ledgers[index], <Time>(now * 1000));
    ringPublish(outside.ledgers[index].ring);
  }
  const before = <Time>((now - patience) * 1000);
  for (let index: u32 = 0; index < outside.ledgerCount; index++) expire(outside, outside.ledgers[index], before);
}

export function countOutside(worker: Worker, ledger: Ledger): void {
  for (let sequence = ledger.oldest; sequence !== ledger.next; sequence++) {
    const entry = entryOf(ledger, sequence);
    if (entry.left >= 0) countersOf(worker, entry.flow).inFlight++;
  }
}
