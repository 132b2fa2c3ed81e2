// Tracks how the next hops of a speaker's routes are reached.
import { isDeepStrictEqual } from "node:util";
import { type Address, addressBytes, formatAddress } from "../../wire/address.js";
import { viewOf } from "../../wire/ethernet.js";
import type { NextHop } from "../host.js";

const IPV4_MAPPED = Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff);

export interface Reachability {
  /** Undefined while the address cannot be reached. */
  cost?: number;
  hops: readonly NextHop[];
}

export const UNREACHABLE: Readonly<Reachability> = { cost: undefined, hops: [] };

/** The routes of a node that neither BGP nor its IGP gave it: connected, static, and into tunnels. */
export interface RouteResolver {
  /** Undefined if there is no route to the address, or the best is the IGP's. */
  lookup(address: Address): { isDefault: boolean; hops: readonly NextHop[] } | undefined;
  /** Called soon after they change, once for a burst. */
  onChange(listener: () => void): void;
}

export type Resolve = (address: Address) => Reachability;

/** An IPv4 address as the next hop of an IPv6 route: ::ffff:a.b.c.d. */
export function ipv4Mapped(address: number): Uint8Array {
  return Uint8Array.of(...IPV4_MAPPED, ...addressBytes(address));
}

export function unmapped(address: Address): Address {
  if (typeof address === "number" || IPV4_MAPPED.some((byte, index) => address[index] !== byte)) return address;
  return viewOf(address).getUint32(IPV4_MAPPED.length);
}

export class NextHops {
  private readonly tracked = new Map<string, { address: Address; reachability: Reachability }>();

  constructor(private readonly resolve: Resolve) {}

  /** The same object for every route through the address; `refresh` keeps it current. */
  track(nextHop: Address): Reachability {
    const address = unmapped(nextHop);
    const key = formatAddress(address);
    const entry = this.tracked.get(key) ?? { address, reachability: { ...this.resolve(address) } };
    this.tracked.set(key, entry);
    return entry.reachability;
  }

  /** Resolves every address again, and returns what changed. */
  refresh(): Set<Reachability> {
    const changed = new Set<Reachability>();
    for (const { address, reachability } of this.tracked.values()) {
      const current = this.resolve(address);
      if (!isDeepStrictEqual(current, reachability)) changed.add(Object.assign(reachability, current));
    }
    return changed;
  }
}
