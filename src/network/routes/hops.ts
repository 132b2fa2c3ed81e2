// A router's hops: what each stands for, and whether it can be used while interfaces fail and return.
import { LAST_RESORT } from "../../engine/layout/forward.js";
import type { EngineRouter, HopAction } from "../../engine/router.js";
import type { Address } from "../../wire/address.js";
import { type Interface, neighborAt } from "../nodes.js";

export interface NextHop {
  via: Interface;
  /** The neighbor. It may be left out where there is only one; elsewhere that means the packet's own destination. */
  address?: Address;
  /** To push, the outermost first. */
  labels?: readonly number[];
}

export const isUp = ({ via }: NextHop): boolean => via.up;

/** No next hops at all is a route that drops, and that never fails. */
export const allDown = (nextHops: readonly NextHop[]): boolean => nextHops.length > 0 && !nextHops.some(isUp);

export class Hops {
  readonly local: number;
  readonly noRoute: number;
  /** The hops whose next hops are all down, as the routes last saw them. */
  readonly down = new Set<number>();
  private readonly shared = new Map<string, number>();
  private readonly meanings = new Map<number, readonly NextHop[]>();
  private readonly free: number[] = [];

  constructor(private readonly engine: EngineRouter) {
    this.local = engine.addHop("local");
    this.noRoute = engine.addHop("no-route");
  }

  /** The one hop that stands for these equal-cost next hops. */
  sharedFor(nextHops: readonly NextHop[]): number {
    if (nextHops.length === 0) return this.noRoute;
    const { via, address, labels } = nextHops[0];
    const key = nextHops.length > 1 ? this.membersOf(nextHops).join() : `${via.index} ${address} ${labels}`;
    let hop = this.shared.get(key);
    if (hop === undefined) {
      hop = this.engine.addHop(this.actionOf(nextHops));
      this.shared.set(key, hop);
      this.meanings.set(hop, nextHops);
      if (allDown(nextHops)) this.down.add(hop);
    }
    return hop;
  }

  /** A hop of the caller's own, with no route. */
  take(): number {
    return this.free.pop() ?? this.engine.addHop("no-route");
  }

  release(hop: number): void {
    this.set(hop, []);
    this.down.delete(hop);
    this.free.push(hop);
  }

  set(hop: number, nextHops: readonly NextHop[]): void {
    this.engine.setHop(hop, this.actionOf(nextHops));
    this.meanings.set(hop, nextHops);
  }

  nextHopsOf(hop: number): readonly NextHop[] {
    return this.meanings.get(hop & ~LAST_RESORT) ?? [];
  }

  /** Writes again the hops that have such a next hop, and returns them. */
  refresh(affected: (nextHop: NextHop) => boolean): number[] {
    const hops: number[] = [];
    for (const [hop, nextHops] of this.meanings) if (nextHops.some(affected)) hops.push(hop);
    for (const hop of hops) this.set(hop, this.nextHopsOf(hop));
    return hops;
  }

  private membersOf(nextHops: readonly NextHop[]): number[] {
    return nextHops.map((each) => this.sharedFor([each])).sort((a, b) => a - b);
  }

  /** A set leaves out its dead members, unless all are dead: then its packets count as `link-down`. */
  private actionOf(nextHops: readonly NextHop[]): HopAction {
    if (nextHops.length === 0) return "no-route";
    if (nextHops.length > 1) return { hops: this.membersOf(allDown(nextHops) ? nextHops : nextHops.filter(isUp)) };
    const { via, address, labels } = nextHops[0];
    return { port: via.index, neighbor: neighborAt(via, address), labels };
  }
}
