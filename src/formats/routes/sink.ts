// Where the readers of text put their routes. It knows the place that is being read.
import { formatPrefix } from "../../wire/address.js";
import { PrefixKey } from "../../wire/prefix-set.js";
import { readPrefix } from "./fields.js";
import { NO_PEER, type PathSource, type PathTable, WITHDRAWN } from "./paths.js";
import type { NextHop } from "./route-list.js";
import type { Warnings } from "./warnings.js";

export class RouteSink {
  /** The prefix that `announce`, `propose` and `withdraw` refer to. */
  readonly key = new PrefixKey();
  /** The number of the line or of the entry. */
  at = 0;

  constructor(
    readonly table: PathTable,
    private readonly warnings: Warnings,
    readonly placeOf: (at: number) => string,
  ) {}

  /** Replaces what the same source said before, or without one, all that was said. */
  announce(hop: NextHop | undefined, source?: PathSource): void {
    this.tidy();
    const hopId = this.table.routes.nextHops.idOf(hop);
    if (source === undefined) this.table.replace(this.key, hopId);
    else this.table.offer(this.key, source, hopId);
  }

  /** As in a router's table: the lowest metric wins, then the lowest `rank`, then the first. */
  propose(prefix: string, hop: NextHop | undefined, metric = 0, rank = 0): void {
    readPrefix(prefix, this.key);
    this.tidy();
    const source = { peer: NO_PEER, pathId: rank, cost: metric };
    this.table.offerIfBetter(this.key, source, this.table.routes.nextHops.idOf(hop));
  }

  withdraw(source: PathSource): void {
    this.tidy();
    this.table.offer(this.key, source, WITHDRAWN);
  }

  /** `kind` is a plural, such as "routes left out". */
  warn(kind: string, message: string): void {
    this.warnings.add(kind, `${this.placeOf(this.at)}: ${message}`);
  }

  leaveOut(cause: string): void {
    this.warn("routes left out", `left out, since ${cause}`);
  }

  /** Does `work` for an entry that began earlier. If that throws, the place stays there. */
  finishFrom(start: number, work: () => void): void {
    const now = this.at;
    this.at = start;
    work();
    this.at = now;
  }

  private tidy(): void {
    if (!this.key.clearHostBits()) return;
    this.warn("prefixes with host bits set", `the prefix has host bits set; read as ${formatPrefix(this.key.prefix)}`);
  }
}
