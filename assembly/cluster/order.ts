// Puts a step's packets in order. A ticket's key has its packet's time within the step in the top bits, and the
// rank of its input in the bottom ones.
// A radix sort on the top bytes leaves few out of order, and insertion mends those. Both are stable, so one input's
// packets of one time stay as they came.
import { allocateOrTrap, release } from "../core/heap";
import { Packet } from "../core/packet";
import { Worker } from "../core/world";

const KEY: usize = offsetof<Ticket>("key");
export const KEY_BYTES: u32 = 4;
const TICKET: u32 = <u32>offsetof<Ticket>();
const TABLE_BYTES: u32 = 256 * 4;
/** Two tables of a count for each value of a byte. */
export const TALLY_BYTES: u32 = 2 * 256 * 4;
/** Up to this many tickets need no radix sort. */
const FEW: u32 = 12;
/** After a step with many ties, this many more sort by the whole key at once. */
const STEPS_IN_FULL: u32 = 32;

/** What the sort remembers of one cluster. */
@unmanaged
export class Ties {
  stepsInFull: u32;
}

@unmanaged
export class Ticket {
  packet: Packet;
  key: u32;
}

/** @inline */
export function ticketsOf(worker: Worker): Ticket {
  return changetype<Ticket>(worker.tickets);
}

export function reserveTickets(worker: Worker, count: u32): void {
  release(worker.tickets, 2 * TICKET * worker.ticketCapacity);
  worker.ticketCapacity = count + count / 2;
  worker.tickets = allocateOrTrap(2 * TICKET * worker.ticketCapacity);
}

/** Counts the bytes that a ticket takes, by the byte at `at` in one table and by the next byte in the other. @inline */
function tallyOne(tallies: usize, at: usize): void {
  const low = tallies + 4 * <usize>load<u8>(at);
  const high = tallies + 4 * <usize>load<u8>(at, 1);
  store<u32>(low, load<usize>(low) + TICKET);
  store<u32>(high, load<usize>(high, TABLE_BYTES) + TICKET, TABLE_BYTES);
}

/** Counts the values of the byte at `at` and of the next, in each ticket of an even number. */
function tally(at: usize, end: usize, tallies: usize): void {
  for (let clear = tallies; clear !== tallies + TALLY_BYTES; clear += 32) {
    v128.store(clear, i32x4.splat(0));
    v128.store(clear, i32x4.splat(0), 16);
  }
  for (; at !== end; at += 2 * TICKET) {
    tallyOne(tallies, at);
    tallyOne(tallies, at + TICKET);
  }
}

/** Turns counts of bytes into the addresses at which each value's tickets start. */
function accumulate(table: usize, to: usize): void {
  const zero = i32x4.splat(0);
  let before = i32x4.splat(<u32>to);
  for (const end = table + TABLE_BYTES; table !== end; table += 16) {
    const counts = v128.load(table);
    let sums = i32x4.add(counts, i64x2.shl(counts, 32));
    sums = i32x4.add(sums, v128.shuffle<u32>(zero, v128.shuffle<u32>(sums, sums, 1, 1, 1, 1), 0, 1, 4, 5));
    v128.store(table, i32x4.add(before, i32x4.sub(sums, counts)));
    before = i32x4.add(before, v128.shuffle<u32>(sums, sums, 3, 3, 3, 3));
  }
}

/** @inline */
function place(table: usize, digit: usize, from: usize): void {
  const entry = table + 4 * <usize>load<u8>(digit);
  const to = load<usize>(entry);
  store<usize>(entry, to + TICKET);
  store<u64>(to, load<u64>(from));
}

/** Moves an even number of tickets to their places by one byte of each. */
function scatter(from: usize, end: usize, byte: usize, table: usize): void {
  for (; from !== end; from += 2 * TICKET) {
    place(table, from + byte, from);
    place(table, from + byte + TICKET, from + TICKET);
  }
}

/** Sorts by two bytes of the key, from number `low` up. The tickets end where they began. */
function sortByPair(worker: Worker, bytes: u32, low: usize): void {
  const tickets = worker.tickets;
  const spare = tickets + TICKET * worker.ticketCapacity;
  const tallies = worker.tallies;
  tally(tickets + KEY + low, tickets + KEY + low + bytes, tallies);
  accumulate(tallies, spare);
  accumulate(tallies + TABLE_BYTES, tickets);
  scatter(tickets, tickets + bytes, KEY + low, tallies);
  scatter(spare, spare + bytes, KEY + low + 1, tallies + TABLE_BYTES);
}

/** The keys of four tickets. @inline */
function keysAt(at: usize): v128 {
  return v128.shuffle<u32>(v128.load(at), v128.load(at, 16), 1, 3, 5, 7);
}

/**
 * Lists the tickets that come before their predecessors, eight to a byte, with no branch on the keys. It reads up to
 * eight tickets past the end.
 */
function markInversions(at: usize, end: usize, marks: usize): void {
  for (; at < end; at += 8 * TICKET, marks++) {
    const first = keysAt(at + TICKET);
    const second = keysAt(at + 5 * TICKET);
    const inOrder = i16x8.narrow_i32x4_s(i32x4.le_u(keysAt(at), first), i32x4.le_u(keysAt(at + 4 * TICKET), second));
    store<u8>(marks, ~i16x8.bitmask(inOrder));
  }
  store<u64>(marks, 0);
}

/** Moves a ticket back to its place among those before it, and returns by how many bytes. @inline */
function insert(first: usize, at: usize): u32 {
  const ticket = load<u64>(at);
  const key = load<u32>(at, KEY);
  let place = at;
  for (; place !== first; place -= TICKET) {
    if (load<u32>(place - TICKET + KEY) <= key) break;
    store<u64>(place, load<u64>(place - TICKET));
  }
  store<u64>(place, ticket);
  return <u32>(at - place);
}

function insertAll(first: usize, end: usize): void {
  for (let at = first + TICKET; at < end; at += TICKET) insert(first, at);
}

/** Inserts each marked ticket, and those after it while they move too. False if they had far to go. */
function insertMarked(first: usize, end: usize, marks: usize): bool {
  let allowance = <i32>(end - first) / 2;
  for (let start = first + TICKET; start < end; start += 64 * TICKET, marks += 8) {
    for (let bits = load<u64>(marks); bits !== 0; bits &= bits - 1) {
      for (let at = start + TICKET * <u32>ctz(bits); at < end; at += TICKET) {
        if (load<u32>(at - TICKET + KEY) <= load<u32>(at, KEY)) break;
        allowance -= insert(first, at);
        if (allowance < 0) return false;
      }
    }
  }
  return true;
}

/** Sorts `worker.tickets`, which must have room for one more. */
export function sortTickets(worker: Worker, count: u32, ties: Ties): void {
  const first = worker.tickets;
  const end = first + TICKET * count;
  if (count <= FEW) {
    insertAll(first, end);
    return;
  }
  // One that comes last makes the number even.
  store<u64>(end, u64.MAX_VALUE);
  const bytes = TICKET * ((count + 1) & ~1);
  if (ties.stepsInFull === 0) {
    sortByPair(worker, bytes, KEY_BYTES - 2);
    const marks = first + TICKET * worker.ticketCapacity;
    markInversions(first, end, marks);
    if (insertMarked(first, end, marks)) return;
    ties.stepsInFull = STEPS_IN_FULL;
  }
  ties.stepsInFull--;
  sortByPair(worker, bytes, 0);
  sortByPair(worker, bytes, KEY_BYTES - 2);
}
