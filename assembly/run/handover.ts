// How a worker's window passes between threads. The leading thread offers it; whichever thread claims it runs it.
// The leader claims what is left once its own is done, so a thread that is slow to wake, or has no core, delays nothing.
import { addressOf } from "../core/span";
import { Worker } from "../core/world";

export const enum Turn {
  Done,
  Offered,
  Claimed,
  /** The threads are to end. */
  Closed,
}

const LONGEST_SLEEP_NS: i64 = 20_000_000;

/** @inline */
function turnAt(worker: Worker): usize {
  return addressOf(worker) + offsetof<Worker>("turn");
}

/** @inline */
function sleepingAt(worker: Worker): usize {
  return addressOf(worker) + offsetof<Worker>("sleeping");
}

/** @inline */
export function turnOf(worker: Worker): Turn {
  return atomic.load<i32>(turnAt(worker));
}

/** Moves the turn on from `from`, and wakes whoever waits for that. False if it stood elsewhere. */
export function passTurn(worker: Worker, from: Turn, to: Turn): bool {
  if (atomic.cmpxchg<i32>(turnAt(worker), from, to) !== from) return false;
  if (to !== Turn.Claimed && atomic.load<i32>(sleepingAt(worker)) !== 0) atomic.notify(turnAt(worker), 2);
  return true;
}

/** Spins, and then sleeps for a short while, until the turn is `wanted`. False if it still is not. */
export function awaitTurn(worker: Worker, wanted: Turn): bool {
  for (let spins = worker.world.spins; spins > 0; spins--) {
    if (turnOf(worker) === wanted) return true;
  }
  atomic.add<i32>(sleepingAt(worker), 1);
  const turn = turnOf(worker);
  if (turn !== wanted && turn !== Turn.Closed) atomic.wait<i32>(turnAt(worker), turn, LONGEST_SLEEP_NS);
  atomic.sub<i32>(sleepingAt(worker), 1);
  return turnOf(worker) === wanted;
}
