// Keeps one of a router's FIBs equal to the choice among its candidates.
import type { CommonRoutes } from "../../engine/common-routes.js";
import { LAST_RESORT } from "../../engine/layout/forward.js";
import type { RouteTable } from "../../engine/route-table.js";
import type { EngineRouter } from "../../engine/router.js";
import { addressBits, type Prefix, prefixContains } from "../../wire/address.js";
import { Candidates, idOf, type PrefixId } from "./candidates.js";

export class Fib {
  readonly candidates: Candidates;
  /** The prefixes whose routes are all down, and what the table holds for each. */
  private readonly dead = new Map<PrefixId, { prefix: Prefix; held: number }>();

  constructor(
    private readonly engine: EngineRouter,
    readonly table: RouteTable,
    downHops: ReadonlySet<number>,
  ) {
    this.candidates = new Candidates(downHops);
  }

  /** What the table holds for a prefix, or 0. Ask before its candidates change, and pass the answer to `update`. */
  held(prefix: Prefix): number {
    const dead = this.dead.size === 0 ? undefined : this.dead.get(idOf(prefix));
    return dead?.held ?? this.entry(this.candidates.best(prefix)?.hop ?? 0, prefix.length === 0);
  }

  /** Chooses again for a prefix, and for the dead routes inside it. */
  update(prefix: Prefix, before: number): void {
    this.choose(prefix, before);
    if (this.dead.size === 0 || prefix.length === addressBits(prefix.address)) return;
    for (const { prefix: inner, held } of this.dead.values()) {
      if (inner.length > prefix.length && prefixContains(prefix, inner.address)) this.choose(inner, held);
    }
  }

  setShortestPaths(common: CommonRoutes, hopOf: (index: number) => number): void {
    const { lengths } = common.prefixes;
    this.engine.plane.synchronize();
    this.candidates.shortest = { common, hopOf };
    this.table.underlay(common, (index) => this.entry(hopOf(index), lengths[index] === 0));
    for (const { prefix, held } of this.dead.values()) this.choose(prefix, held);
  }

  /** A dead route gives way to any other that holds its prefix. Otherwise it stays, so that drops are `link-down`. */
  private choose(prefix: Prefix, before: number): void {
    const best = this.candidates.best(prefix);
    let held = this.entry(best?.hop ?? 0, prefix.length === 0);
    if (best?.down) {
      held = this.candidates.longest(prefix) === undefined ? this.entry(best.hop, true) : 0;
      this.dead.set(idOf(prefix), { prefix, held });
    } else if (this.dead.size > 0) this.dead.delete(idOf(prefix));
    if (held !== before) this.engine.plane.commands.route(this.table, prefix, held);
  }

  /** A hop as the table holds it. A last resort gives way to a route file. */
  private entry(hop: number, lastResort: boolean): number {
    return lastResort && hop !== 0 && this.engine.fallback !== undefined ? hop + LAST_RESORT : hop;
  }
}
