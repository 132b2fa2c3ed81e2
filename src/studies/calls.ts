// The call-level engine: Poisson arrivals and exponential holding times, offered to a system that may refuse them.
import type { Random } from "../random.js";

export interface LossSystem<Call> {
  /** Takes resources for a new call, or returns undefined if it is blocked. */
  admit(now: number): Call | undefined;
  release(call: Call, now: number): void;
  /** Called once, when the warm-up ends. */
  startMeasuring?(now: number): void;
}

export interface CallLoad {
  erlangs: number;
  /** The number of calls to measure. */
  calls: number;
  /** The mean holding time, in the unit of `now`. Default 1. */
  holdingTime?: number;
  /** The mean holding times that pass before measuring starts. */
  warmUp?: number;
  /** Offers `erlangs` calls at time 0, the steady state of the offered process, so that a short warm-up suffices. */
  startFull?: boolean;
}

export interface CallOutcome<Call> {
  /** The share of the measured calls that was blocked. */
  blocking: number;
  /** The time over which they arrived. */
  duration: number;
  /** The calls still holding resources at the end. */
  active: Call[];
}

/** Occupancy nears its steady state as 1 - exp(-t), so 8 holding times leave it 0.03% short. */
const DEFAULT_WARM_UP = 8;

/**
 * Offers calls to `system`, which may hold `active` ones already. Holding times are memoryless, so the next call to end is any call in progress, and no event
 * queue is needed. A blocked call stays in the list until it would have ended: systems that are given the same
 * `random` stream see the very same arrivals and departures, which sharpens a comparison between them.
 */
export function offerCalls<Call>(
  system: LossSystem<Call>,
  load: CallLoad,
  random: Random,
  active: Iterable<Call> = [],
): CallOutcome<Call> {
  const { erlangs, calls, holdingTime = 1, warmUp = DEFAULT_WARM_UP } = load;
  const start = warmUp * holdingTime;
  const inProgress: (Call | undefined)[] = [...active];
  while (load.startFull && inProgress.length < Math.round(erlangs)) inProgress.push(system.admit(0));
  let now = 0;
  let offered = 0;
  let blocked = 0;
  while (offered < calls) {
    const rate = erlangs + inProgress.length;
    const before = now;
    now -= (Math.log(1 - random()) * holdingTime) / rate;
    if (before <= start && now > start) system.startMeasuring?.(start);
    const pick = Math.floor(random() * rate);
    if (pick < inProgress.length) {
      const ending = inProgress[pick];
      inProgress[pick] = inProgress[inProgress.length - 1];
      inProgress.pop();
      if (ending !== undefined) system.release(ending, now);
      continue;
    }
    const call = system.admit(now);
    inProgress.push(call);
    if (now <= start) continue;
    offered++;
    if (call === undefined) blocked++;
  }
  return { blocking: blocked / calls, duration: now - start, active: inProgress.filter((call) => call !== undefined) };
}
