import { LimitError } from "../../errors.js";
import { type Address, formatAddress } from "../../wire/address.js";
import { type IpVersion, type PrefixKey, PrefixSet, resized } from "../../wire/prefix-set.js";

const MAX_NEXT_HOPS = 2 ** 24 - 2;
/** The id of a route that names no next hop. */
export const NO_NEXT_HOP = 1;

/** A next hop as a file gave it. */
export type NextHop = { number: number } | { address: Address } | typeof BLACKHOLE;
/** Of a route that drops its packets. */
export const BLACKHOLE = { drops: true } as const;

function keyOf(hop: NextHop): number | string {
  if ("drops" in hop) return "";
  return "number" in hop ? hop.number : typeof hop.address === "number" ? -1 - hop.address : hop.address.join();
}

/** The distinct next hops of a table. Ids are small and never 0, so they can serve as a FIB's hops. */
export class NextHops {
  private readonly hops: (NextHop | undefined)[] = [undefined, undefined];
  private readonly ids = new Map<number | string, number>();

  get largestId(): number {
    return this.hops.length - 1;
  }

  get(id: number): NextHop | undefined {
    return this.hops[id];
  }

  /** "-" where there is none. */
  format(id: number): string {
    const hop = this.hops[id];
    return hop === undefined || "drops" in hop
      ? "-"
      : "number" in hop
        ? String(hop.number)
        : formatAddress(hop.address);
  }

  idOf(hop: NextHop | undefined): number {
    if (hop === undefined) return NO_NEXT_HOP;
    const name = keyOf(hop);
    const known = this.ids.get(name);
    if (known !== undefined) return known;
    if (this.ids.size === MAX_NEXT_HOPS) {
      throw new LimitError(`more than ${MAX_NEXT_HOPS.toLocaleString("en-US")} distinct next hops; use fewer`);
    }
    this.ids.set(name, this.hops.length);
    return this.hops.push(hop) - 1;
  }
}

/** One route per prefix, in typed arrays. */
export class RouteList extends PrefixSet {
  /** For each route, its id in `nextHops`. */
  hopIds = new Uint32Array(16);

  constructor(readonly nextHops = new NextHops()) {
    super();
  }

  /** Adds a route or replaces its next hop. Returns its index. */
  set(key: PrefixKey, hopId: number): number {
    const index = this.intern(key);
    if (index === this.hopIds.length) this.hopIds = resized(this.hopIds, 2 * index);
    this.hopIds[index] = hopId;
    return index;
  }

  nextHop(index: number): NextHop | undefined {
    return this.nextHops.get(this.hopIds[index]);
  }

  drops(index: number): boolean {
    return this.nextHop(index) === BLACKHOLE;
  }

  /** The indices of the routes of one IP version. */
  indicesOf(version: IpVersion): Uint32Array {
    const indices = new Uint32Array(this.size);
    let count = 0;
    for (let index = 0; index < this.size; index++) if (this.versions[index] === version) indices[count++] = index;
    return indices.subarray(0, count);
  }
}
