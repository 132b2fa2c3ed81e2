// Notices routes that keep changing while the network does not, and keeps the cycle that they run through.
import { formatPrefix, type Prefix } from "../../wire/address.js";
import { formatAsPath } from "../../wire/bgp/as-path.js";
import type { Clock } from "../clock.js";
import { type Destination, type PrefixKey, prefixKey, type Route } from "./rib.js";

/** Until a prefix has lost a best route this often, only a count is kept: a full table must stay cheap. */
const LOSSES_BEFORE_WATCHING = 8;
const DEFAULT_REPEATS = 4;
const MAX_HISTORY = 10_000;

export interface Change {
  node: string;
  /** The AS path that the node moved to; null for no route. */
  asPath: string | null;
}

export interface Oscillation {
  prefix: string;
  /** One lap: the changes from one occurrence of a change to the next. */
  cycle: Change[];
}

interface Recurrence {
  count: number;
  /** The change's place in the history, and its time. */
  index: number;
  time: number;
  longestLap: number;
  lap: [from: number, to: number];
}

interface Watch {
  prefix: Prefix;
  history: Change[];
  recurrences: Map<string, Recurrence>;
}

const pathOf = (route?: Route): string | null => (route ? formatAsPath(route.attributes.asPath ?? []) : null);

/** An observer of all the speakers of a network. No speaker learns anything from it. */
export class OscillationMonitor {
  /** When a best route last changed. */
  lastChange = 0;
  private readonly losses = new Map<PrefixKey, number>();
  private readonly watches = new Map<PrefixKey, Watch>();

  constructor(private readonly clock: Clock) {}

  /** The network itself has changed, so the changes so far had a cause. */
  reset(): void {
    this.losses.clear();
    this.watches.clear();
  }

  note(node: string, { prefix, best }: Destination, before: Route | undefined): void {
    this.lastChange = this.clock.now();
    if (best === before) return;
    const key = prefixKey(prefix);
    const watch = this.watches.get(key);
    if (watch !== undefined && watch.history.length < MAX_HISTORY) {
      const from = `${before?.source?.config.name} ${pathOf(before)}`;
      this.record(watch, { node, asPath: pathOf(best) }, JSON.stringify([node, from, pathOf(best)]));
    } else if (before !== undefined) {
      const losses = (this.losses.get(key) ?? 0) + 1;
      this.losses.set(key, losses);
      if (losses >= LOSSES_BEFORE_WATCHING) this.watches.set(key, { prefix, history: [], recurrences: new Map() });
    }
  }

  /** The prefixes for which some node has made the same change `repeats` times, and is not overdue to make it again. */
  oscillations(repeats = DEFAULT_REPEATS): Oscillation[] {
    const now = this.clock.now();
    return [...this.watches.values()].flatMap(({ prefix, history, recurrences }) => {
      const going = [...recurrences.values()].find(
        (each) => each.count >= repeats && now - each.time <= 2 * each.longestLap,
      );
      return going === undefined ? [] : [{ prefix: formatPrefix(prefix), cycle: history.slice(...going.lap) }];
    });
  }

  private record({ history, recurrences }: Watch, change: Change, key: string): void {
    const [index, time] = [history.push(change) - 1, this.clock.now()];
    const last = recurrences.get(key) ?? { count: 0, index, time, longestLap: 0 };
    const longestLap = Math.max(last.longestLap, time - last.time);
    recurrences.set(key, { count: last.count + 1, index, time, longestLap, lap: [last.index, index] });
  }
}

export function formatCycle(cycle: readonly Change[]): string {
  return cycle
    .map(({ node, asPath }) => `${node} ${asPath === null ? "has no route" : `takes [${asPath}]`}`)
    .join(", ");
}
