// How a window's partitions are shared among threads. The calling thread offers each worker its usual share. A thread
// claims its own from the front, and then others' from the back, so one that is slow, asleep or has no core delays nothing.
import { addressOf } from "../core/span";
import { Gate, Worker, World } from "../core/world";
import { runWindow } from "./window";

/** An offer is the number of its first partition, plus that of the one after its last shifted by this. */
export const OFFER_END_SHIFT: u32 = 16;
/** An empty offer that tells a thread to end. */
export const CLOSED: i32 = -1;
const FIRST_MASK: i32 = 0xffff;
const NOTHING: i32 = -1;
const LONGEST_SLEEP_NS: i64 = 20_000_000;

/** @inline */
function sleepingAt(gate: Gate): usize {
  return addressOf(gate) + offsetof<Gate>("sleeping");
}

/** @inline */
function readGate(gate: Gate): i32 {
  return atomic.load<i32>(addressOf(gate));
}

/** Call it after changing the gate's value. @inline */
function rouse(gate: Gate): void {
  if (atomic.load<i32>(sleepingAt(gate)) !== 0) atomic.notify(addressOf(gate), 1);
}

/** Spins, and then sleeps for a short while, until the gate's value is no longer `seen`. False if it still is. */
function awaitChange(gate: Gate, seen: i32, spins: u32): bool {
  for (; spins > 0; spins--) {
    if (readGate(gate) !== seen) return true;
  }
  atomic.store<i32>(sleepingAt(gate), 1);
  atomic.wait<i32>(addressOf(gate), seen, LONGEST_SLEEP_NS);
  atomic.store<i32>(sleepingAt(gate), 0);
  return readGate(gate) !== seen;
}

/** @inline */
function isEmpty(offer: i32): bool {
  return (offer & FIRST_MASK) === offer >>> OFFER_END_SHIFT;
}

/** The number of the partition that it took from an offer, or NOTHING. */
function claim(from: Worker, own: bool): i32 {
  for (let offer = readGate(from); !isEmpty(offer); offer = readGate(from)) {
    const rest = own ? offer + 1 : offer - (1 << OFFER_END_SHIFT);
    if (atomic.cmpxchg<i32>(addressOf(from), offer, rest) === offer) {
      return own ? offer & FIRST_MASK : rest >>> OFFER_END_SHIFT;
    }
  }
  return NOTHING;
}

/** Runs partitions until none is on offer. */
function work(worker: Worker): void {
  const world = worker.world;
  let done = 0;
  for (let turn: u32 = 0; turn < world.workerCount; turn++) {
    const from = world.workers[(worker.index + turn) % world.workerCount];
    for (let index = claim(from, turn === 0); index !== NOTHING; index = claim(from, turn === 0)) {
      runWindow(worker, world.partitions[index]);
      done++;
    }
  }
  if (done !== 0 && atomic.sub<i32>(addressOf(world.unfinished), done) === done) rouse(world.unfinished);
}

/** Runs a window together with the other threads. Some may still be at work when it returns. */
export function shareWindow(world: World): void {
  atomic.store<i32>(addressOf(world.unfinished), world.partitionCount);
  for (let index = world.workerCount; index-- > 0; ) {
    const worker = world.workers[index];
    if (isEmpty(worker.share)) continue;
    worker.offers++;
    atomic.store<i32>(addressOf(worker), worker.share);
    rouse(worker);
  }
  work(world.workers[0]);
}

/** False if, after a short while, a thread is still at work. */
export function awaitWindow(world: World): bool {
  for (let left = readGate(world.unfinished); left !== 0; left = readGate(world.unfinished)) {
    if (!awaitChange(world.unfinished, left, world.spins)) return false;
  }
  return true;
}

/** The loop body of a worker's own thread. False when the thread is to end. */
export function serve(worker: Worker): bool {
  const offer = readGate(worker);
  if (offer === CLOSED) return false;
  const world = worker.world;
  // Only while offers keep coming is it worth a core to wait for the next.
  const spins = worker.offersSeen === worker.offers ? 0 : world.spins;
  worker.offersSeen = worker.offers;
  if (!isEmpty(offer) || awaitChange(worker, offer, spins)) work(worker);
  return true;
}
