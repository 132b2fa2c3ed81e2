// Interleaves the fast path with the shell, so that what the shell sees and does depends on virtual time alone.
import { TimerQueue } from "../control/clock.js";
import type { Dataplane } from "../engine/dataplane.js";
import { FrameKind, Node } from "../engine/layout/core.js";
import { Port } from "../engine/layout/link.js";
import { Advance } from "../engine/layout/run.js";
import { type Frame, type PuntDetails, readPunt } from "../engine/ring.js";

/** How long the event loop may be kept waiting. */
const SLICE_MS = 20;

/** Input that is read ahead of the clock, such as a capture. */
export interface Feed {
  /** All its frames before this time have been injected. Infinity at its end. */
  horizon: number;
  /** Injects some more. */
  refill(): Promise<void>;
}

/** Takes the records of one kind that the fast path writes for the shell. */
export interface RecordListener {
  record(at: number): void;
  /** Every record before the present time has come. */
  flush(): void;
}

export type Progress =
  /** The clock is where it was asked to go. */
  | "reached"
  | "running"
  /** The caller must await `wait` before it goes on. */
  | "blocked";

export class Driver {
  /** The shell's clock. */
  readonly clock = new TimerQueue();
  readonly feeds: Feed[] = [];
  /** By `RingRecord.kind`. */
  readonly listeners = new Map<number, RecordListener>();
  /** True while other threads are in a window: nothing in shared memory may be touched. */
  busy = false;
  private punts: (Frame & PuntDetails)[] = [];
  private puntsDue = Number.POSITIVE_INFINITY;
  private until = 0;
  /** When the event loop next gets its turn, even if the run is made of many short calls. */
  private sliceEnd = performance.now() + SLICE_MS;

  constructor(
    private readonly plane: Dataplane,
    private readonly onPunt: (frame: Frame & PuntDetails) => void,
  ) {}

  /** How far the run has come. While the fast path has no need of the shell, this is ahead of the shell's clock. */
  get now(): number {
    return Math.max(this.clock.now(), this.plane.now);
  }

  /** When anything is next due, in either half. Infinity if nothing is. */
  nextEventAt(): number {
    const horizons = this.feeds.map((feed) => feed.horizon);
    return Math.min(this.plane.nextEventAt(), this.clock.nextTime(), this.puntsDue, ...horizons);
  }

  /** Does a short stretch of the work up to `to`. */
  proceed(to: number): Progress {
    const { clock, plane } = this;
    if (!this.busy) {
      clock.runUntil(clock.now());
      if (clock.now() >= to) return "reached";
      this.until = Math.min(to, clock.nextTime(), this.puntsDue);
      for (const feed of this.feeds) this.until = Math.min(this.until, feed.horizon);
      if (this.until <= clock.now()) return "blocked";
    }
    const status = plane.advance(this.until);
    this.busy = status === Advance.Waiting;
    if (this.busy) return "blocked";
    this.collect();
    // The fast path's clock has whole picoseconds, so the shell's own figure is the exact one.
    if (status === Advance.Reached) this.arriveAt(Math.min(this.until, this.puntsDue));
    return "running";
  }

  /** Lets the event loop run, which is how a dead thread comes to light, and reads the feeds that have run dry. */
  async wait(): Promise<void> {
    await new Promise(setImmediate);
    this.sliceEnd = performance.now() + SLICE_MS;
    if (this.busy) return;
    for (const feed of this.feeds) while (feed.horizon <= this.clock.now()) await feed.refill();
  }

  /** Runs up to `to`, and lets the event loop run now and then. `check` is called then, and stops the run by returning false. */
  async runTo(to: number, check: () => boolean = () => true): Promise<boolean> {
    for (;;) {
      const progress = this.proceed(to);
      const yields = progress === "blocked" || performance.now() >= this.sliceEnd;
      if (yields) await this.wait();
      if (progress === "reached") return true;
      if (yields && !this.busy && !check()) return false;
    }
  }

  /** Takes what the fast path has written for the shell. */
  collect(): void {
    const { plane, listeners } = this;
    const tick = plane.world.controlTick;
    plane.collect((kind, at) => {
      if (kind !== FrameKind.Punt) return listeners.get(kind)?.record(at);
      const frame = readPunt(plane.memory, at);
      this.punts.push(frame);
      this.puntsDue = Math.min(this.puntsDue, (Math.floor(frame.time / tick) + 1) * tick);
    });
    for (const listener of listeners.values()) listener.flush();
  }

  private arriveAt(time: number): void {
    this.clock.runUntil(time);
    if (time < this.puntsDue) return;
    const { memory } = this.plane;
    const nodeOf = (frame: Frame & PuntDetails): number => memory.record(Node, memory.record(Port, frame.port).node).id;
    const punts = this.punts.sort((a, b) => a.time - b.time || nodeOf(a) - nodeOf(b));
    this.punts = [];
    this.puntsDue = Number.POSITIVE_INFINITY;
    for (const frame of punts) this.onPunt(frame);
  }
}
