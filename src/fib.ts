import { isUint8Array, isUint32Array } from "node:util/types";
import { sharedMemory } from "./engine/memory.js";
import { RouteTable } from "./engine/route-table.js";
import { IPV6_BYTES, TableReader } from "./engine/table-reader.js";
import { InputError } from "./errors.js";
import { type Address, formatPrefix, type Prefix, parseAddress, parsePrefix } from "./wire/address.js";

let reader: TableReader | undefined;
const abandoned = new FinalizationRegistry<RouteTable>((table) => table.free());

function prefixOf(text: string): Prefix {
  const prefix = typeof text === "string" ? parsePrefix(text.trim()) : undefined;
  if (prefix !== undefined) return prefix;
  throw new InputError(`${JSON.stringify(text)} is not a prefix; write it like "10.0.0.0/8" or "2001:db8::/32"`);
}

function addressOf(text: string): Address {
  const address = typeof text === "string" ? parseAddress(text.trim()) : undefined;
  if (address !== undefined) return address;
  throw new InputError(`${JSON.stringify(text)} is not an address; write it like "10.1.2.3" or "2001:db8::1"`);
}

/** A forwarding table: longest-prefix match on IPv4 and IPv6. A call that throws changes nothing. */
export class Fib {
  private constructor(
    private readonly reader: TableReader,
    private readonly table: RouteTable,
  ) {
    abandoned.register(this, table);
  }

  static async create(): Promise<Fib> {
    reader ??= new TableReader(sharedMemory());
    return new Fib(reader, new RouteTable(sharedMemory()));
  }

  /** The number of routes. */
  get size(): number {
    return this.table.size;
  }

  /** Adds a route, or replaces its next hop, which runs from 1 to 2^24 - 1. Host bits of the prefix are ignored. */
  add(prefix: string, nextHop: number): void {
    this.table.add(prefixOf(prefix), nextHop);
  }

  /** Returns whether the route was there. */
  remove(prefix: string): boolean {
    return this.table.remove(prefixOf(prefix));
  }

  /** Each route's prefix and next hop: IPv4 first, by address and then by length. The table may change while they are read. */
  *entries(): IterableIterator<[prefix: string, nextHop: number]> {
    for (const { prefix, hop } of this.table.routes()) yield [formatPrefix(prefix), hop];
  }

  /** The next hop of the longest prefix that holds an address. */
  lookup(address: string): number | undefined {
    return this.reader.hopOf(this.table, addressOf(address)) || undefined;
  }

  /** Looks up many IPv4 addresses. 10.1.2.3 is 0x0a010203, and next hop 0 means no route. */
  lookup4(addresses: Uint32Array, nextHops: Uint32Array): void {
    if (!isUint32Array(addresses) || !isUint32Array(nextHops) || addresses.length !== nextHops.length) {
      throw new InputError("lookup4 takes two Uint32Arrays of one length");
    }
    this.table.tune();
    this.reader.lookup4(this.table, addresses, nextHops);
  }

  /** Looks up many IPv6 addresses, given as 16 bytes each in network order. Next hop 0 means no route. */
  lookup6(addresses: Uint8Array, nextHops: Uint32Array): void {
    if (!isUint8Array(addresses) || !isUint32Array(nextHops) || addresses.length !== nextHops.length * IPV6_BYTES) {
      throw new InputError("lookup6 takes a Uint8Array with 16 bytes for each element of a Uint32Array");
    }
    this.table.tune();
    this.reader.lookup6(this.table, addresses, nextHops);
  }
}
