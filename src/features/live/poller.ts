// The engine and its ports on one busy thread.
import type { WallClock } from "../../engine/live/wall-clock.js";
import type { EngineSource } from "../../engine/source.js";
import type { Network } from "../../network/network.js";
import { generatorsOf } from "../traffic/generators.js";
import type { Crossings } from "./crossings.js";

/** The thread stays awake for this long after a frame has moved, and from this long before anything is due. */
export const AWAKE_NS = 200e3;
/** Node's other events get their turn this often. */
const SLICE_NS = 5e6;
/** About so many frames are generated between two polls, however far behind the run is. */
const BATCH_FRAMES = 512;

export class Poller {
  /**
   * Sources that would rather skip frames than send them in a burst, once the run is more than `slack` nanoseconds
   * behind.
   */
  even: { sources: readonly EngineSource[]; slack: number } | undefined;
  private awakeUntil = 0;

  constructor(
    private readonly network: Network,
    private readonly clock: WallClock,
  ) {}

  /** Works for a slice of time, or up to `end`. False if it stopped because there is time to sleep. */
  work(end: number, crossings: Crossings | undefined): boolean {
    const { clock, even } = this;
    const { driver } = this.network;
    let now = clock.now();
    const sliceEnd = now + SLICE_NS;
    const stride = driver.busy ? SLICE_NS : this.strideBefore(sliceEnd);
    if (!driver.busy) clock.measureLag(Math.min(driver.nextEventAt(), now));
    while (now < sliceEnd) {
      let from = driver.now;
      if (even !== undefined && now - from > even.slack && !driver.busy) {
        from = now - even.slack;
        for (const source of even.sources) source.skipTo(from);
      }
      const to = Math.min(now, end, from + stride);
      let progress = driver.proceed(to);
      while (progress === "running") progress = driver.proceed(to);
      if (progress === "blocked") break;
      if (crossings !== undefined) {
        crossings.ledgers.horizon = to < Math.min(now, end) ? to : Number.POSITIVE_INFINITY;
        crossings.ledgers.depart(clock.now());
      }
      const moved = clock.poll();
      now = clock.now();
      if (to >= end) break;
      if (moved > 0) this.awakeUntil = now + AWAKE_NS;
      if (now < this.awakeUntil) continue;
      const due = Math.min(driver.nextEventAt(), end);
      if (due > now + AWAKE_NS) return false;
      this.awakeUntil = due;
    }
    clock.measureLag(driver.now);
    return true;
  }

  /** The time in which the generators send a batch. */
  private strideBefore(time: number): number {
    const rates = generatorsOf(this.network).map(({ source }) =>
      source.packetsBefore(time) > 0 ? 1000 * source.record.packetsPerPicosecond : 0,
    );
    return BATCH_FRAMES / rates.reduce((sum, rate) => sum + rate, 0);
  }
}
