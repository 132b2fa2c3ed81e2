// Delays the reuse of memory until every reader has moved on. A reader notes the epoch while it reads;
// the writer stamps what it unlinks, and frees it once no reader is left in that epoch or an earlier one.
import { allocate } from "../core/heap";
import { addressOf, isSet, nth } from "../core/span";
import { Arena, arenaDestroy, arenaGive } from "./arena";

const CACHE_LINE: u32 = 64;
const CAPACITY: u32 = 1 << 14;
const NOT_READING: u64 = 0;

@unmanaged
class Retired {
  epoch: u64;
  arena: Arena;
  /** 0 stands for the whole arena. */
  block: usize;
  power: u32;
  padding: u32;
}

/** The readers of the tables that one writer updates. Each has a cache line of its own after the record. */
@unmanaged
export class Grace {
  epoch: u64;
  readers: u32;
  queue: Retired;
  head: u32;
  tail: u32;
}

/** Unset when memory is full. */
export function graceCreate(readers: u32): Grace {
  const lines = (readers + 1) * CACHE_LINE;
  const grace = changetype<Grace>(allocate(lines + CAPACITY * <u32>offsetof<Retired>()));
  if (!isSet(grace)) return grace;
  grace.epoch = 1;
  grace.readers = readers;
  grace.queue = changetype<Retired>(addressOf(grace) + lines);
  return grace;
}

/** @inline */
function epochOf(grace: Grace, reader: u32): usize {
  return addressOf(grace) + (reader + 1) * CACHE_LINE;
}

/** Call before a batch of lookups. A thread must leave before it writes. @inline */
export function graceEnter(grace: Grace, reader: u32): void {
  atomic.store<u64>(epochOf(grace, reader), atomic.load<u64>(addressOf(grace), offsetof<Grace>("epoch")));
}

/** @inline */
export function graceLeave(grace: Grace, reader: u32): void {
  atomic.store<u64>(epochOf(grace, reader), NOT_READING);
}

function free(arena: Arena, block: usize, power: u32): void {
  if (block === 0) arenaDestroy(arena);
  else arenaGive(arena, block, power);
}

/** Frees what no reader can still see. */
export function graceReclaim(grace: Grace): void {
  if (!isSet(grace) || grace.head === grace.tail) return;
  let oldest = u64.MAX_VALUE;
  for (let reader: u32 = 0; reader < grace.readers; reader++) {
    const epoch = atomic.load<u64>(epochOf(grace, reader));
    if (epoch !== NOT_READING) oldest = min(oldest, epoch);
  }
  for (; grace.head !== grace.tail; grace.head++) {
    const retired = nth(grace.queue, grace.head % CAPACITY);
    if (retired.epoch >= oldest) return;
    free(retired.arena, retired.block, retired.power);
  }
}

/** Frees a block that was just unlinked, or with block 0 its whole arena: at once if `grace` is unset. */
export function retire(grace: Grace, arena: Arena, block: usize, power: u32): void {
  if (!isSet(grace)) {
    free(arena, block, power);
    return;
  }
  while (grace.tail - grace.head === CAPACITY) graceReclaim(grace);
  const retired = nth(grace.queue, grace.tail++ % CAPACITY);
  retired.epoch = atomic.add<u64>(addressOf(grace), 1, offsetof<Grace>("epoch"));
  retired.arena = arena;
  retired.block = block;
  retired.power = power;
}
