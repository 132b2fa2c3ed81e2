import { type Clock, TimerQueue } from "../clock.js";
import { adjust, echo, probe } from "./ranging.js";

/** An edge, as one core's control channel reaches it. Cores keep true time. */
export interface RangedEdge {
  /** One way. */
  delay: number;
  /** What the edge's clock reads at a true time. */
  readClock(time: number): number;
  setAdvance(advance: number): void;
}

/** One exchange, from now. `epoch` is the true time at which `clock` reads 0. */
function exchange(clock: Clock, edge: RangedEdge, epoch: number): void {
  const sentAt = clock.now();
  const sent = probe(epoch + sentAt);
  // Each end stamps a message when it arrives, however much later the shell gets to it.
  const afterTrips = (trips: number, action: (time: number) => void): void =>
    void clock.at(sentAt + trips * edge.delay, () => action(epoch + sentAt + trips * edge.delay));
  afterTrips(1, (probeArrival) => {
    const reply = echo(sent, edge.readClock(probeArrival));
    afterTrips(2, (echoArrival) => {
      const { advance } = adjust(reply, echoArrival);
      afterTrips(3, () => edge.setAdvance(advance));
    });
  });
}

/** The exchange that brings an edge into service. It ends at time 0. */
export function rangeBeforeStart(edge: RangedEdge): void {
  const clock = new TimerQueue();
  exchange(clock, edge, -3 * edge.delay);
  clock.runUntil(3 * edge.delay);
}

/** Ranges the edges again every `interval`, to follow their drift. */
export function keepRanging(clock: Clock, edges: readonly RangedEdge[], interval: number, round = 1): void {
  if (edges.length === 0) return;
  clock.at(round * interval, () => {
    for (const edge of edges) exchange(clock, edge, 0);
    keepRanging(clock, edges, interval, round + 1);
  });
}
