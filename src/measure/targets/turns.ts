// Times targets by their own clocks. They take turns, so that a machine whose speed drifts treats them alike.
import { SAMPLES, type Timing, timingOf } from "../stress/timing.js";
import type { Session } from "./session.js";

/** Slow steps get fewer samples, but not fewer than this. */
const FEWEST_SAMPLES = 3;
/** Turns stop early once they have taken this many times as long as was planned. */
const OVERRUN = 3;
const MOST_PASSES = 1_000_000;
const TRIAL_KEYS = 256;
/** A pass over the keys takes at most this share of a measurement. */
const LONGEST_PASS = 1 / 3;

/** A session that holds steps, of which `count` are the ones being counted. */
export interface Turn {
  session: Session;
  count: number;
  /** How long a pass is likely to take. */
  passMs: number;
}

/** Has the session hold as many of the lookups as it can go through in good time. It has answered `checked` of them. */
export async function holdLookups(
  session: Session,
  lookups: readonly string[],
  checked: number,
  milliseconds: number,
): Promise<Turn> {
  const few = Math.min(TRIAL_KEYS, Math.ceil(checked / 8));
  await session.hold(lookups.slice(0, few));
  let keyMs = Infinity;
  for (let trial = 0; trial < FEWEST_SAMPLES; trial++)
    keyMs = Math.min(keyMs, (1e3 * (await session.time(1, 0))) / few);
  const count = Math.min(lookups.length, Math.max(few, Math.floor((LONGEST_PASS * milliseconds) / keyMs) || 0));
  await session.hold(lookups.slice(0, count));
  return { session, count, passMs: count * keyMs };
}

/** The steps that each does in a second. A turn starts with a pass that fills the caches, unless passes are long. */
export async function takeTurns(turns: Turn[], milliseconds: number): Promise<(Timing | null)[]> {
  const sampleMs = milliseconds / SAMPLES;
  const rates = turns.map((): number[] => []);
  const deadline = performance.now() + OVERRUN * milliseconds * turns.length;
  for (let round = 0; round < FEWEST_SAMPLES || (round < SAMPLES && performance.now() < deadline); round++) {
    for (const [index, turn] of turns.entries()) {
      const { session, count } = turn;
      if (round === 0 || turn.passMs < 2 * sampleMs) turn.passMs = 1e3 * (await session.time(1, turn.passMs));
      const passes = Math.min(Math.ceil(sampleMs / turn.passMs) || 1, MOST_PASSES);
      rates[index].push((passes * count) / (await session.time(passes, passes * turn.passMs)));
    }
  }
  return rates.map(timingOf);
}
