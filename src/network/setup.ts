// Paces the building of a network, so that it can show progress and be stopped.
import { setImmediate as nextTurn } from "node:timers/promises";

/** How long the event loop may be kept waiting. */
const SLICE_MS = 20;

export interface SetupOptions {
  /** Stops the set-up, which then throws `SetupStopped`. */
  signal?: AbortSignal;
  /** `fraction` runs from 0 to 1 in each stage, such as "Adding links". */
  onSetupProgress?: (fraction: number, stage: string) => void;
}

export class SetupStopped extends Error {}

export class Setup {
  private sliceEnd = performance.now() + SLICE_MS;

  constructor(private readonly options: SetupOptions) {}

  /** Lets the event loop run if it has waited long enough, which is how a signal comes to be raised. */
  async pause(): Promise<void> {
    if (performance.now() >= this.sliceEnd) {
      await nextTurn();
      this.sliceEnd = performance.now() + SLICE_MS;
    }
    if (this.options.signal?.aborted) throw new SetupStopped();
  }

  /** One stage: visits the items in order, and pauses between them. */
  async each<T>(stage: string, items: Iterable<T>, visit: (item: T, index: number) => unknown): Promise<void> {
    const all = [...items];
    for (const [index, item] of all.entries()) {
      if (index === 0 || performance.now() >= this.sliceEnd) {
        this.options.onSetupProgress?.(index / all.length, stage);
        await this.pause();
      }
      await visit(item, index);
    }
  }
}
