// What the protocols did in a run: their counters, and how long routes took to settle.
import type { Clock } from "../../control/clock.js";

/** The route changes that one protocol made between an event and the next. */
export interface Convergence {
  /** "start", a scenario's event such as "fail a-b", or a link's change such as "a-b up". */
  event: string;
  atNs: number;
  protocol: string;
  /** From the event to the last of the changes. */
  timeNs: number;
  routeChanges: number;
}

export interface ControlResult {
  /** By protocol, summed over the nodes. */
  messages: Record<string, Record<string, number>>;
  convergence: Convergence[];
}

const byKey = <T>([a]: [string, T], [b]: [string, T]): number => (a < b ? -1 : 1);

export class ControlLog {
  private readonly counters = new Map<string, Map<string, number>>();
  private readonly convergence: Convergence[] = [];
  private episode = { event: "start", atNs: 0, byProtocol: new Map<string, Convergence>() };

  constructor(private readonly clock: Clock) {}

  count(protocol: string, counter: string, amount: number): void {
    const counters = this.counters.get(protocol) ?? new Map<string, number>();
    this.counters.set(protocol, counters.set(counter, (counters.get(counter) ?? 0) + amount));
  }

  /** Of several events at one instant, the first names them all. */
  eventHappened(event: string): void {
    const atNs = this.clock.now();
    if (atNs > this.episode.atNs) this.episode = { event, atNs, byProtocol: new Map() };
  }

  routeChanged(protocol: string): void {
    const { event, atNs, byProtocol } = this.episode;
    let row = byProtocol.get(protocol);
    if (row === undefined) {
      row = { event, atNs, protocol, timeNs: 0, routeChanges: 0 };
      byProtocol.set(protocol, row);
      this.convergence.push(row);
    }
    row.timeNs = this.clock.now() - atNs;
    row.routeChanges++;
  }

  result(): ControlResult {
    const sorted = [...this.counters].sort(byKey);
    return {
      messages: Object.fromEntries(sorted.map(([name, each]) => [name, Object.fromEntries([...each].sort(byKey))])),
      convergence: this.convergence.map((row) => ({ ...row })),
    };
  }
}
