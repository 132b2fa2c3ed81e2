// Ties virtual time to the wall clock.
import { setImmediate as yieldToEvents } from "node:timers/promises";
import type { Memory } from "../memory.js";
import type { LivePort } from "./port.js";

const MILLISECOND = 1e6;
/** Node's timers count whole milliseconds, so the end of a wait is made of naps that block the thread. */
const NAP_NS = 100_000;
const TIMER_MARGIN_NS = 2 * MILLISECOND;
/** So that the run's loop still notices Ctrl-C and its own end. */
const LONGEST_SLEEP_NS = 100 * MILLISECOND;

/** How far the engine fell behind the wall clock. */
export interface Lag {
  /** The longest from when something was due until it had been done. */
  maxNs: number;
  /** The wall time spent further behind than the tolerance. */
  lateNs: number;
}

export class WallClock {
  readonly ports: LivePort[] = [];
  readonly lag: Lag = { maxNs: 0, lateNs: 0 };
  /** One word, 1 while the engine sleeps. A port's thread that clears it has `wake` called. */
  readonly asleep: Int32Array;
  /** The monotonic clock at virtual time 0. */
  epoch = 0;
  private alarm: (() => void) | undefined;
  /** When the work now in hand was due. */
  private due = Number.POSITIVE_INFINITY;
  private measured = 0;

  constructor(
    memory: Memory,
    private readonly toleranceNs: number,
  ) {
    this.asleep = memory.array(Int32Array, 1);
  }

  start(): void {
    this.epoch = Number(process.hrtime.bigint());
    for (const port of this.ports) port.start();
  }

  /** 0 until the clock is started. */
  now(): number {
    return this.epoch === 0 ? 0 : Number(process.hrtime.bigint()) - this.epoch;
  }

  /** Ends a sleep early. */
  wake(): void {
    this.alarm?.();
  }

  /** Call it after every advance: sends what that made, and notes how late it is. */
  flush(): void {
    for (const port of this.ports) port.flush();
    this.measureLag();
  }

  /** In place of `flush`, while the engine is too busy to sleep: works the ports itself. Returns the frames that moved. */
  poll(): number {
    let moved = 0;
    for (const port of this.ports) {
      if (port.poll === undefined) port.flush();
      else moved += port.poll();
    }
    return moved;
  }

  /** Notes how late the work is that was due at a time, and has been done. */
  measureLag(due = this.due): void {
    const now = this.now();
    const behind = now - due;
    this.lag.maxNs = Math.max(this.lag.maxNs, behind);
    this.lag.lateNs += Math.max(0, Math.min(behind - this.toleranceNs, now - this.measured));
    this.measured = now;
    this.due = due;
  }

  /**
   * Waits until something is due, or for a while, and lets Node's other events run. Returns the time to advance to.
   * `nextDue` must count the frames that have come in. A nap ends `early` nanoseconds before that.
   */
  async pace(nextDue: () => number, early = 0): Promise<number> {
    const left = nextDue() - this.now() - early;
    // Frames that come while the process stands still carry no time, so waking late counts as lag by itself.
    const latestWaking = this.now() + LONGEST_SLEEP_NS;
    if (left > TIMER_MARGIN_NS) {
      await this.sleep(nextDue);
    } else {
      if (left > 0) Atomics.wait(this.asleep, 0, 0, Math.min(left, NAP_NS) / MILLISECOND);
      await yieldToEvents();
    }
    this.due = Math.min(nextDue(), latestWaking);
    return this.now();
  }

  private async sleep(nextDue: () => number): Promise<void> {
    Atomics.store(this.asleep, 0, 1);
    // Look again: a frame that came just before the word was set woke nobody.
    const left = Math.min(nextDue() - this.now() - TIMER_MARGIN_NS, LONGEST_SLEEP_NS);
    if (left > 0) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.alarm = resolve;
        timer = setTimeout(resolve, left / MILLISECOND);
      });
      clearTimeout(timer);
    } else {
      await yieldToEvents();
    }
    Atomics.store(this.asleep, 0, 0);
  }
}
