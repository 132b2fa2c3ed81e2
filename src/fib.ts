import { isUint8Array, isUint32Array } from "node:util/types";
import { Memory } from "./engine/memory.js";
import { RouteTable } from "./engine/route-table.js";
import { InputError } from "./errors.js";
import { type Address, type Prefix, parseAddress, parsePrefix } from "./wire/address.js";

/** Keys and hops pass through the engine's memory this many at a time, which keeps them in the first-level cache. */
const BATCH = 2048;
const IPV6_BYTES = 16;

/** Where keys and hops are staged. */
interface Workspace {
  memory: Memory;
  keys: Uint8Array;
  hops: Uint32Array;
  /** The address of each IPv6 key in `keys`. */
  pointers: Uint32Array;
}

/** Tables share one memory, since a process can reserve only so many. */
let workspace: Workspace | undefined;
const abandoned = new FinalizationRegistry<RouteTable>((table) => table.free());

function createWorkspace(): Workspace {
  const memory = Memory.create();
  const keys = memory.array(Uint8Array, BATCH * IPV6_BYTES);
  const pointers = memory.array(Uint32Array, BATCH);
  for (let index = 0; index < BATCH; index++) pointers[index] = keys.byteOffset + index * IPV6_BYTES;
  return { memory, keys, hops: memory.array(Uint32Array, BATCH), pointers };
}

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
    private readonly space: Workspace,
    private readonly table: RouteTable,
  ) {
    abandoned.register(this, table);
  }

  static async create(): Promise<Fib> {
    workspace ??= createWorkspace();
    return new Fib(workspace, new RouteTable(workspace.memory));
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

  /** The next hop of the longest prefix that holds an address. */
  lookup(address: string): number | undefined {
    const { memory, keys, hops, pointers } = this.space;
    const key = addressOf(address);
    if (typeof key === "number") {
      memory.view.setUint32(keys.byteOffset, key, true);
      memory.wasm.fibLookup4(this.table.at, keys.byteOffset, hops.byteOffset, 1);
    } else {
      keys.set(key);
      memory.wasm.fibLookup6(this.table.at, pointers.byteOffset, hops.byteOffset, 1);
    }
    return hops[0] || undefined;
  }

  /** Looks up many IPv4 addresses. 10.1.2.3 is 0x0a010203, and next hop 0 means no route. */
  lookup4(addresses: Uint32Array, nextHops: Uint32Array): void {
    if (!isUint32Array(addresses) || !isUint32Array(nextHops) || addresses.length !== nextHops.length) {
      throw new InputError("lookup4 takes two Uint32Arrays of one length");
    }
    const { memory, keys, hops } = this.space;
    const words = new Uint32Array(memory.buffer, keys.byteOffset, BATCH);
    for (let first = 0; first < addresses.length; first += BATCH) {
      const count = Math.min(BATCH, addresses.length - first);
      words.set(addresses.subarray(first, first + count));
      memory.wasm.fibLookup4(this.table.at, keys.byteOffset, hops.byteOffset, count);
      nextHops.set(hops.subarray(0, count), first);
    }
  }

  /** Looks up many IPv6 addresses, given as 16 bytes each in network order. Next hop 0 means no route. */
  lookup6(addresses: Uint8Array, nextHops: Uint32Array): void {
    if (!isUint8Array(addresses) || !isUint32Array(nextHops) || addresses.length !== nextHops.length * IPV6_BYTES) {
      throw new InputError("lookup6 takes a Uint8Array with 16 bytes for each element of a Uint32Array");
    }
    const { memory, keys, hops, pointers } = this.space;
    for (let first = 0; first < nextHops.length; first += BATCH) {
      const count = Math.min(BATCH, nextHops.length - first);
      keys.set(addresses.subarray(first * IPV6_BYTES, (first + count) * IPV6_BYTES));
      memory.wasm.fibLookup6(this.table.at, pointers.byteOffset, hops.byteOffset, count);
      nextHops.set(hops.subarray(0, count), first);
    }
  }
}
