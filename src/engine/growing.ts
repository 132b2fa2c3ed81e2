import type { Dataplane } from "./dataplane.js";

/** An array in shared memory that moves when it grows. `moved` must repoint whatever refers to it. */
export class GrowingArray {
  at = 0;
  capacity = 0;

  constructor(
    private readonly plane: Dataplane,
    private readonly elementBytes: number,
    private readonly moved: (array: GrowingArray) => void,
  ) {}

  /** The address of an element, which is zero if it is new. */
  element(index: number): number {
    if (index >= this.capacity) this.grow(2 ** Math.ceil(Math.log2(Math.max(index + 1, 8))));
    return this.at + index * this.elementBytes;
  }

  private grow(capacity: number): void {
    const { memory } = this.plane;
    const used = this.capacity * this.elementBytes;
    const at = memory.allocate(capacity * this.elementBytes);
    // Commands that are still in the ring may hold the old address.
    if (used > 0) this.plane.synchronize();
    memory.bytes.copyWithin(at, this.at, this.at + used);
    memory.wasm.release(this.at, used);
    this.at = at;
    this.capacity = capacity;
    this.moved(this);
  }
}
