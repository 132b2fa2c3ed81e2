import { LineError } from "../fields.js";
import type { NextHop } from "../route-list.js";
import type { RouteSink } from "../sink.js";

/** A route whose gateways may follow on later lines. Of those with the lowest rank, the first is its next hop. */
export class OpenRoute {
  private route: { line: number; prefix: string; wanted: boolean; rank: number; hop?: NextHop } | undefined;

  constructor(private readonly sink: RouteSink) {}

  /** The gateways of a route that is not `wanted` are passed over. */
  open(prefix: string, wanted: boolean): void {
    this.close();
    this.route = { line: this.sink.at, prefix, wanted, rank: Number.POSITIVE_INFINITY };
  }

  offer(hop: NextHop | undefined, rank = 0): void {
    const { route } = this;
    if (route === undefined) throw new LineError("this next hop belongs to no route; give the whole listing");
    if (rank < route.rank) Object.assign(route, { hop, rank });
  }

  close(): void {
    const { route, sink } = this;
    this.route = undefined;
    if (!route?.wanted) return;
    sink.finishFrom(route.line, () => {
      if (Number.isFinite(route.rank)) sink.propose(route.prefix, route.hop);
      else sink.leaveOut("it has no next hop that is in use");
    });
  }
}
