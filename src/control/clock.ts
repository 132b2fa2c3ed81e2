export interface Timer {
  cancel(): void;
}

/** Time in nanoseconds, virtual or real. */
export interface Clock {
  now(): number;
  /** Runs `action` at `time`, or at once after the present actions if that has passed. */
  at(time: number, action: () => void): Timer;
}

class Entry implements Timer {
  constructor(
    readonly time: number,
    readonly order: number,
    public action: (() => void) | undefined,
  ) {}

  cancel(): void {
    this.action = undefined;
  }

  before(other: Entry): boolean {
    return this.time < other.time || (this.time === other.time && this.order < other.order);
  }
}

/** A clock that its owner advances. Timers of one instant run in the order in which they were set. */
export class TimerQueue implements Clock {
  private readonly heap: Entry[] = [];
  private time = 0;
  private made = 0;

  now(): number {
    return this.time;
  }

  at(time: number, action: () => void): Timer {
    const entry = new Entry(Math.max(time, this.time), this.made++, action);
    let index = this.heap.length;
    for (let parent = (index - 1) >> 1; index > 0 && entry.before(this.heap[parent]); parent = (index - 1) >> 1) {
      this.heap[index] = this.heap[parent];
      index = parent;
    }
    this.heap[index] = entry;
    return entry;
  }

  /** When the next timer is due, or Infinity. */
  nextTime(): number {
    while (this.heap.length > 0 && this.heap[0].action === undefined) this.pop();
    return this.heap[0]?.time ?? Number.POSITIVE_INFINITY;
  }

  /** Runs every timer up to and including `time`, each at its own instant, and leaves the clock at `time`. */
  runUntil(time: number): void {
    while (this.nextTime() <= time && this.heap.length > 0) {
      const entry = this.pop();
      this.time = entry.time;
      entry.action?.();
    }
    this.time = Math.max(this.time, time);
  }

  private pop(): Entry {
    const { heap } = this;
    const first = heap[0];
    const last = heap.pop() as Entry;
    if (heap.length === 0) return first;
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && heap[child + 1].before(heap[child])) child++;
      if (!heap[child].before(last)) break;
      heap[index] = heap[child];
      index = child;
    }
    heap[index] = last;
    return first;
  }
}
