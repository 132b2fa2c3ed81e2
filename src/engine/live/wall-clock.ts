// Ties virtual time to the wall clock.
import { setImmediate as yieldToEvents } from "node:timers/promises";
import { FrameRecord, Ring } from "../layout/core.js";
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
    private readonly memory: Memory,
    private readonly toleranceNs: number,
  ) {
    this.asleep = memory.array(Int32Array, 1);
  }

  start(): void {
    this.epoch = Number(process.hrtime.bigint());
    for (const port of this.ports) port.start();
  }

  now(): number {
    return Number(process.hrtime.bigint()) - this.epoch;
  }

  /** Ends a sleep early. */
  wake(): void {
    this.alarm?.();
  }

  /**
   * Call between advances. Sends what the last one made, and lets Node's other events run. Waits until `nextEvent`
   * is due or a frame comes in, or for a while, and returns the time to advance to.
   */
  async pace(nextEvent: () => number): Promise<number> {
    for (const port of this.ports) port.flush();
    this.measureLag();
    const nextDue = () => Math.min(nextEvent(), this.firstArrival());
    const left = nextDue() - this.now();
    if (left > TIMER_MARGIN_NS) {
      await this.sleep(Math.min(left - TIMER_MARGIN_NS, LONGEST_SLEEP_NS));
    } else {
      if (left > 0) Atomics.wait(this.asleep, 0, 0, Math.min(left, NAP_NS) / MILLISECOND);
      await yieldToEvents();
    }
    this.due = nextDue();
    return this.now();
  }

  private async sleep(nanoseconds: number): Promise<void> {
    Atomics.store(this.asleep, 0, 1);
    // A frame that came before the word was set woke nobody.
    if (this.firstArrival() === Number.POSITIVE_INFINITY) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.alarm = resolve;
        timer = setTimeout(resolve, nanoseconds / MILLISECOND);
      });
      clearTimeout(timer);
    }
    Atomics.store(this.asleep, 0, 0);
  }

  private measureLag(): void {
    const now = this.now();
    const behind = now - this.due;
    this.lag.maxNs = Math.max(this.lag.maxNs, behind);
    this.lag.lateNs += Math.max(0, Math.min(behind - this.toleranceNs, now - this.measured));
    this.measured = now;
  }

  /** The time of the oldest frame that waits to go in, or Infinity. */
  private firstArrival(): number {
    const { memory } = this;
    let first = Number.POSITIVE_INFINITY;
    for (const { rings } of this.ports) {
      const { at, data, capacity, readCursor } = rings.toEngine;
      if (Atomics.load(memory.words, (at + Ring.offsets.published) >>> 2) >>> 0 === readCursor) continue;
      const record = memory.record(FrameRecord, data + (readCursor & (capacity - 1)));
      // A filler stands for the record at the start of the buffer.
      first = Math.min(first, (record.kind === 0 ? memory.record(FrameRecord, data) : record).time);
    }
    return first;
  }
}
