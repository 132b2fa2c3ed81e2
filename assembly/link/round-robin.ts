// Weighted round robin among a link's classes, with deficits (Shreedhar and Varghese, 1995), so that the shares are of
// line time whatever the sizes of the frames.
import { Channel } from "../core/channel";
import { nth, Span } from "../core/span";
import { Time } from "../core/time";

@unmanaged
export class RoundRobin {
  /** By class: the line time that a turn gives it, and what is left of that. */
  quanta: Span<Time>;
  credits: Span<Time>;
  turn: u32;
}

/**
 * The class that sends next, of those with a bit in `waiting`. A waiting packet's time is its line time. The answer
 * stays the same until `spendTurn`.
 */
export function nextTurn(robin: RoundRobin, queues: Channel, waiting: u32): u32 {
  let turn = robin.turn;
  if (!((waiting >> turn) & 1)) robin.credits[turn] = 0;
  while (!((waiting >> turn) & 1) || robin.credits[turn] < nth(queues, turn).head.time) {
    const later = waiting & (~1 << turn);
    turn = ctz(later !== 0 ? later : waiting);
    robin.credits[turn] += robin.quanta[turn];
  }
  robin.turn = turn;
  return turn;
}

/** @inline */
export function spendTurn(robin: RoundRobin, lineTime: Time): void {
  robin.credits[robin.turn] -= lineTime;
}
