// Puts a step's packets in order. A ticket is 64 bits: the packet's time within the step, then the rank of its input,
// then the address of its descriptor. The sort is stable, so one input's packets of one time stay as they came.
import { allocateOrTrap, release } from "../core/heap";
import { Packet } from "../core/packet";
import { addressOf, Span } from "../core/span";
import { Worker } from "../core/world";

/** Descriptors are aligned, so an address needs only this many bits. */
export const KEY_SHIFT: u32 = 27;
const ALIGNMENT_BITS: u32 = 32 - KEY_SHIFT;
export const WIDEST_DIGIT: u32 = 11;
/** Two tables of counts: one for this pass, and one for the next. */
export const TALLIES: u32 = 2 << WIDEST_DIGIT;
const MOST_INSERTED: u32 = 16;

/** @inline */
export function ticketFor(packet: Packet, key: u64): u64 {
  return (key << KEY_SHIFT) | <u64>(addressOf(packet) >> ALIGNMENT_BITS);
}

/** @inline */
export function packetOf(ticket: u64): Packet {
  return changetype<Packet>((<u32>ticket) << ALIGNMENT_BITS);
}

export function reserveTickets(worker: Worker, count: u32): void {
  release(addressOf(worker.tickets), 16 * worker.ticketCapacity);
  worker.ticketCapacity = count + count / 2;
  worker.tickets = changetype<Span<u64>>(allocateOrTrap(16 * worker.ticketCapacity));
}

function insertAll(tickets: Span<u64>, count: u32): void {
  for (let index: u32 = 1; index < count; index++) {
    const ticket = tickets[index];
    const last = ticket | ((1 << KEY_SHIFT) - 1);
    let place = index;
    for (; place > 0 && tickets[place - 1] > last; place--) tickets[place] = tickets[place - 1];
    tickets[place] = ticket;
  }
}

/** The address of the count for a ticket's digit. `shift` and `mask` take the digit, times four. @inline */
function tallyOf(tallies: usize, ticket: u64, shift: u64, mask: u32): usize {
  return tallies + (<u32>(ticket >> shift) & mask);
}

function tally(from: usize, end: usize, tallies: usize, shift: u64, mask: u32): void {
  for (; from !== end; from += 8) {
    const at = tallyOf(tallies, load<u64>(from), shift, mask);
    store<u32>(at, load<u32>(at) + 8);
  }
}

/** Turns counts of bytes into the addresses at which each digit's tickets start, and clears the next pass's counts. */
function accumulate(tallies: usize, next: usize, bytes: u32, to: usize): void {
  const zero = i32x4.splat(0);
  let before = i32x4.splat(<u32>to);
  for (let at: u32 = 0; at < bytes; at += 16) {
    const counts = v128.load(tallies + at);
    let sums = i32x4.add(counts, i64x2.shl(counts, 32));
    sums = i32x4.add(sums, v128.shuffle<u32>(sums, zero, 4, 4, 1, 1));
    v128.store(tallies + at, i32x4.add(before, i32x4.sub(sums, counts)));
    v128.store(next + at, zero);
    before = i32x4.add(before, v128.shuffle<u32>(sums, sums, 3, 3, 3, 3));
  }
}

/** @inline */
function place(ticket: u64, tallies: usize, shift: u64, mask: u32): void {
  const at = tallyOf(tallies, ticket, shift, mask);
  const to = load<usize>(at);
  store<usize>(at, to + 8);
  store<u64>(to, ticket);
}

function scatter(from: usize, end: usize, tallies: usize, shift: u64, mask: u32): void {
  for (; from !== end; from += 8) place(load<u64>(from), tallies, shift, mask);
}

function clear(at: usize, bytes: u32): void {
  for (const end = at + bytes; at !== end; at += 16) v128.store(at, i32x4.splat(0));
}

/** Sorts `worker.tickets`, whose keys have `bits` bits, and returns where they then lie. */
export function sortTickets(worker: Worker, count: u32, bits: u32): Span<u64> {
  if (count <= MOST_INSERTED) {
    insertAll(worker.tickets, count);
    return worker.tickets;
  }
  const widest = min(33 - clz(count), WIDEST_DIGIT);
  const passes = (bits + widest - 1) / widest;
  const width = max<u32>((bits + passes - 1) / max<u32>(passes, 1), 2);
  const bytes = 4 << width;
  const tallies = addressOf(worker.tallies);
  let from = addressOf(worker.tickets);
  let to = from + 8 * worker.ticketCapacity;
  for (let pass: u32 = 0; pass < passes; pass++) {
    const shift = <u64>(KEY_SHIFT + pass * width - 2);
    clear(tallies, bytes);
    tally(from, from + 8 * count, tallies, shift, bytes - 4);
    accumulate(tallies, tallies + bytes, bytes, to);
    scatter(from, from + 8 * count, tallies, shift, bytes - 4);
    const sorted = to;
    to = from;
    from = sorted;
  }
  return changetype<Span<u64>>(from);
}
