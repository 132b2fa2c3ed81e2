// Lays out what makes connections wait for others.
import { Barrier, Waiter } from "../layout/transport.js";
import type { Memory } from "../memory.js";
import type { ConnectionPlan } from "./plan.js";

/** In nanoseconds: how long the news of a completion takes to reach another node. */
export const NEWS_DELAY = 1000;

const NOBODY = -1;
const SEVERAL = -2;

export interface Barriers {
  /** The address of the barrier that a connection signals, or 0. */
  signaledBy(index: number): number;
  /** A barrier that no connection signals is open from the start. */
  holds(index: number): boolean;
  /** The ends between which news must travel. */
  distant: Set<number>;
}

export function createBarriers(memory: Memory, plan: ConnectionPlan): Barriers {
  const { source, destination, start, signals = [], awaits = [] } = plan;
  let count = 0;
  for (let index = 0; index < signals.length; index++) count = Math.max(count, signals[index] + 1);
  const first = memory.allocate(count * Barrier.bytes);
  const barrierAt = (number: number): Barrier => memory.record(Barrier, first, number);
  const places = new Int32Array(count).fill(NOBODY);
  const involve = (number: number, end: number): Barrier => {
    places[number] = places[number] === NOBODY || places[number] === end ? end : SEVERAL;
    return barrierAt(number);
  };
  const holds = (index: number): boolean =>
    index < awaits.length && awaits[index] >= 0 && awaits[index] < count && barrierAt(awaits[index]).remaining > 0;
  for (let index = 0; index < signals.length; index++) {
    if (signals[index] >= 0) involve(signals[index], destination[index]).remaining++;
  }
  let waiting = 0;
  for (let index = 0; index < awaits.length; index++) {
    if (!holds(index)) continue;
    involve(awaits[index], source[index]).waiterCount++;
    waiting++;
  }
  for (let number = 0, at = memory.allocate(waiting * Waiter.bytes); number < count; number++) {
    const barrier = barrierAt(number);
    barrier.delay = places[number] === SEVERAL ? NEWS_DELAY : 0;
    barrier.waiters = at;
    at += barrier.waiterCount * Waiter.bytes;
    barrier.waiterCount = 0;
  }
  const distant = new Set<number>();
  for (let index = 0; index < source.length && count > 0; index++) {
    if (places[signals[index]] === SEVERAL) distant.add(destination[index]);
    if (!holds(index)) continue;
    const barrier = barrierAt(awaits[index]);
    Object.assign(memory.record(Waiter, barrier.waiters, barrier.waiterCount++), { index, wait: start[index] });
    if (barrier.delay > 0) distant.add(source[index]);
  }
  const signaledBy = (index: number): number =>
    index < signals.length && signals[index] >= 0 ? first + signals[index] * Barrier.bytes : 0;
  return { signaledBy, holds, distant };
}
