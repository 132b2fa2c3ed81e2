import type { Address } from "../wire/address.js";
import type { Memory } from "./memory.js";
import type { RouteTable } from "./route-table.js";

/** Keys and hops pass through the engine's memory this many at a time, which keeps them in the first-level cache. */
const BATCH = 1024;
export const IPV6_BYTES = 16;

/** Runs the fast path's lookup on keys that lie outside the engine's memory. Hop 0 means no route. */
export class TableReader {
  private readonly keys4: Uint32Array;
  private readonly keys6: Uint8Array;
  /** The address of each key in `keys6`. */
  private readonly pointers: Uint32Array;
  private readonly hops: Uint32Array;

  constructor(private readonly memory: Memory) {
    this.keys4 = memory.array(Uint32Array, BATCH);
    this.keys6 = memory.array(Uint8Array, BATCH * IPV6_BYTES);
    this.hops = memory.array(Uint32Array, BATCH);
    this.pointers = memory.array(Uint32Array, BATCH);
    for (let index = 0; index < BATCH; index++) this.pointers[index] = this.keys6.byteOffset + index * IPV6_BYTES;
  }

  hopOf(table: RouteTable, address: Address): number {
    const { keys4, keys6, pointers, hops, memory } = this;
    if (typeof address === "number") {
      keys4[0] = address;
      memory.wasm.fibLookup4(table.at, keys4.byteOffset, hops.byteOffset, 1);
    } else {
      keys6.set(address);
      memory.wasm.fibLookup6(table.at, pointers.byteOffset, hops.byteOffset, 1);
    }
    return hops[0];
  }

  lookup4(table: RouteTable, addresses: Uint32Array, answers: Uint32Array): void {
    const { keys4, hops, memory } = this;
    for (let first = 0; first < answers.length; first += BATCH) {
      const count = Math.min(BATCH, answers.length - first);
      keys4.set(count === answers.length ? addresses : addresses.subarray(first, first + count));
      memory.wasm.fibLookup4(table.at, keys4.byteOffset, hops.byteOffset, count);
      this.copyHops(answers, first, count);
    }
  }

  lookup6(table: RouteTable, addresses: Uint8Array, answers: Uint32Array): void {
    const { keys6, pointers, hops, memory } = this;
    for (let first = 0; first < answers.length; first += BATCH) {
      const count = Math.min(BATCH, answers.length - first);
      keys6.set(addresses.subarray(first * IPV6_BYTES, (first + count) * IPV6_BYTES));
      memory.wasm.fibLookup6(table.at, pointers.byteOffset, hops.byteOffset, count);
      this.copyHops(answers, first, count);
    }
  }

  private copyHops(answers: Uint32Array, first: number, count: number): void {
    answers.set(count === BATCH ? this.hops : this.hops.subarray(0, count), first);
  }
}
