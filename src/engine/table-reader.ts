import type { Address } from "../wire/address.js";
import type { Memory } from "./memory.js";
import type { RouteTable } from "./route-table.js";

/** Keys and hops pass through the engine's memory this many at a time, which keeps them in the cache. */
const BATCH = 4096;
const FEWEST_FILLED_BYTES = 2048;
export const IPV6_BYTES = 16;

/** Copies `count` elements. `set` moves shared memory a word at a time, while `fill` uses memcpy but is slow to start. */
function copy<T extends Uint8Array | Uint32Array>(
  to: T,
  toIndex: number,
  from: T,
  fromIndex: number,
  count: number,
): void {
  const size = from.BYTES_PER_ELEMENT;
  if (count * size < FEWEST_FILLED_BYTES) {
    to.set(count === from.length ? from : from.subarray(fromIndex, fromIndex + count), toIndex);
  } else {
    const source = new Uint8Array(from.buffer, from.byteOffset + fromIndex * size, count * size);
    Buffer.from(to.buffer, to.byteOffset + toIndex * size, count * size).fill(source);
  }
}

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
      copy(keys4, 0, addresses, first, count);
      memory.wasm.fibLookup4(table.at, keys4.byteOffset, hops.byteOffset, count);
      copy(answers, first, hops, 0, count);
    }
  }

  lookup6(table: RouteTable, addresses: Uint8Array, answers: Uint32Array): void {
    const { keys6, pointers, hops, memory } = this;
    for (let first = 0; first < answers.length; first += BATCH) {
      const count = Math.min(BATCH, answers.length - first);
      copy(keys6, 0, addresses, first * IPV6_BYTES, count * IPV6_BYTES);
      memory.wasm.fibLookup6(table.at, pointers.byteOffset, hops.byteOffset, count);
      copy(answers, first, hops, 0, count);
    }
  }
}
