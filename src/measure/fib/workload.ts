// The routes and updates of one IP version that a stress test runs on.
import { randomizeHost } from "../../formats/routes/draw.js";
import { WITHDRAWN } from "../../formats/routes/paths.js";
import { NO_NEXT_HOP } from "../../formats/routes/route-list.js";
import { type RouteChanges, RouteList } from "../../formats/routes.js";
import type { Random } from "../../random.js";
import { type IpVersion, PrefixKey } from "../../wire/prefix-set.js";

/** Synthetic churn makes this many changes, or two for each route of a smaller table. */
const SYNTHETIC_CHANGES = 100_000;
/** A longer stream is replayed only this far. */
export const MOST_REPLAYED = 500_000;
/** Of synthetic changes, these shares withdraw a route and add a more specific one. The rest change a next hop. */
const WITHDRAWING = 0.3;
const SPLITTING = 0.2;

export interface Update {
  /** An index into the workload's routes. */
  route: number;
  /** 0 removes the route. */
  hop: number;
}

export class Workload {
  /** The table's routes, whose `hopIds` are the FIB's hops; then the prefixes that only updates bring, with hop 0. */
  readonly routes = new RouteList();
  /** How many routes the table starts with. */
  readonly size: number;
  /** The changes, and then each undone in reverse. */
  readonly updates: Update[] = [];
  largestHop = 1;
  private readonly key = new PrefixKey();

  /** Routes without a next hop are spread over `spread` of them, so that a wrong match shows. */
  constructor(
    readonly version: IpVersion,
    source: RouteList,
    private readonly spread: number,
  ) {
    for (const index of source.indicesOf(version)) {
      this.routes.set(source.read(index, this.key), this.hopOf(source, index, source.hopIds[index]));
    }
    this.size = this.routes.size;
  }

  synthesize(random: Random): void {
    const { routes, key, size } = this;
    const anyHop = (): number => 1 + Math.floor(random() * Math.max(this.largestHop, 2));
    this.record(Math.min(SYNTHETIC_CHANGES, 2 * size), () => {
      const kind = random();
      routes.read(Math.floor(random() * size), key);
      if (kind >= SPLITTING) return kind < SPLITTING + WITHDRAWING ? 0 : anyHop();
      const length = key.length + 1 + Math.floor(random() * 2);
      // BGP seldom carries more than a /24 or a /48, so routes of those lengths get a neighbor instead.
      const usual = this.version === 4 ? 24 : 48;
      const [kept, wanted] = key.length < usual ? [key.length, Math.min(length, usual)] : [key.length - 4, key.length];
      key.length = kept;
      key.clearHostBits();
      randomizeHost(key, random).length = wanted;
      key.clearHostBits();
      return anyHop();
    });
  }

  replay({ routes, indices, hopIds }: RouteChanges): void {
    const mine = [...indices.keys()].filter((change) => routes.versions[indices[change]] === this.version);
    this.record(Math.min(mine.length, MOST_REPLAYED), (step) => {
      const change = mine[step];
      routes.read(indices[change], this.key);
      return hopIds[change] === WITHDRAWN ? 0 : this.hopOf(routes, indices[change], hopIds[change]);
    });
  }

  private hopOf(source: RouteList, index: number, hopId: number): number {
    const hop = hopId === NO_NEXT_HOP ? 1 + (source.hash(index) % this.spread) : hopId - NO_NEXT_HOP;
    this.largestHop = Math.max(this.largestHop, hop);
    return hop;
  }

  /** `next` puts a prefix in `key`, and returns its new hop. Steps that change nothing are left out. */
  private record(steps: number, next: (step: number) => number): void {
    const { routes, key, updates } = this;
    const undoing: Update[] = [];
    for (let step = 0; step < steps; step++) {
      const hop = next(step);
      const known = routes.indexOf(key);
      const before = known < 0 ? 0 : routes.hopIds[known];
      if (hop === before) continue;
      const route = routes.set(key, hop);
      this.largestHop = Math.max(this.largestHop, hop);
      updates.push({ route, hop });
      undoing.push({ route, hop: before });
    }
    for (const update of undoing.reverse()) {
      routes.hopIds[update.route] = update.hop;
      updates.push(update);
    }
  }
}
