import type { Clock, Timer } from "./clock.js";

/** A timer that is set again and again for one action. */
export class Alarm {
  private timer: Timer | undefined;
  private due = Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly action: () => void,
  ) {}

  /** Rings after the delay, in place of any time set before. */
  restart(delay: number): void {
    this.cancel();
    this.within(delay);
  }

  /** Rings after the delay, unless it is set to ring sooner. */
  within(delay: number): void {
    const due = this.clock.now() + delay;
    if (due >= this.due) return;
    this.timer?.cancel();
    this.due = due;
    this.timer = this.clock.at(due, () => {
      this.due = Infinity;
      this.action();
    });
  }

  cancel(): void {
    this.timer?.cancel();
    this.due = Infinity;
  }
}
