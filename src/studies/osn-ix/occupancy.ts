// The free slots of every link, and the costs that follow from them.
import { CORES, type Link, type Network } from "./network.js";

const NO_BUNDLE = -1;

export class Occupancy {
  /** By link ID. The bundles come after the real links, and hold the sum of their parts. */
  readonly free: Int32Array;
  /** The inverse of the free slots: Infinity on a full link. */
  readonly cost: Float64Array;
  private readonly bundleOf: Int32Array;

  constructor({ links, providers }: Network, linkSlots: number, starSlots: number) {
    const bundles = providers.flatMap(({ uplinks, downlinks }) => [...uplinks, ...downlinks]);
    this.free = new Int32Array(links.length + bundles.length).fill(linkSlots);
    this.bundleOf = new Int32Array(links.length).fill(NO_BUNDLE);
    for (const [index, parts] of bundles.entries()) {
      this.free[links.length + index] = CORES * starSlots;
      for (const { id } of parts) {
        this.free[id] = starSlots;
        this.bundleOf[id] = links.length + index;
      }
    }
    this.cost = Float64Array.from(this.free, (slots) => 1 / slots);
  }

  /** The ID of the bundle to which a link of the star belongs. */
  bundleId({ id }: Link): number {
    return this.bundleOf[id];
  }

  take(paths: Link[][]): void {
    this.change(paths, -1);
  }

  give(paths: Link[][]): void {
    this.change(paths, 1);
  }

  private change(paths: Link[][], slots: number): void {
    for (const path of paths) {
      for (const { id } of path) {
        this.add(id, slots);
        if (this.bundleOf[id] !== NO_BUNDLE) this.add(this.bundleOf[id], slots);
      }
    }
  }

  private add(id: number, slots: number): void {
    this.free[id] += slots;
    this.cost[id] = 1 / this.free[id];
  }
}
