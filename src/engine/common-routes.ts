import { PrefixKey, type PrefixSet } from "../wire/prefix-set.js";
import { NodeStore, REMEMBERED_NODES, RouteUpdate, StoredNode } from "./layout/lookup.js";
import type { Memory } from "./memory.js";
import { byAddress, writeUpdate } from "./route-table.js";

export function createNodeStore(memory: Memory): NodeStore {
  return memory.create(NodeStore, { remembered: memory.allocate(REMEMBERED_NODES * StoredNode.bytes) });
}

/** Prefixes that many tables have, each with hops of its own. See `RouteTable.underlay`. */
export class CommonRoutes {
  private readonly order: Uint32Array;
  private readonly updates: Uint32Array;

  /** `nodes` is where the tables keep their tries. */
  constructor(
    memory: Memory,
    readonly prefixes: PrefixSet,
    readonly nodes: NodeStore,
  ) {
    this.order = byAddress(prefixes, prefixes.size);
    this.updates = memory.array(Uint32Array, (prefixes.size * RouteUpdate.bytes) / 4);
    const key = new PrefixKey();
    for (const [step, index] of this.order.entries()) {
      writeUpdate(memory.record(RouteUpdate, this.updates.byteOffset, step), prefixes.read(index, key), 0);
    }
  }

  /** The address of a RouteUpdate for each prefix. They have these hops until the next call. */
  withHops(hopOf: (index: number) => number): number {
    const { order, updates } = this;
    const [first, stride] = [RouteUpdate.offsets.hop / 4, RouteUpdate.bytes / 4];
    for (let step = 0; step < order.length; step++) updates[first + step * stride] = hopOf(order[step]);
    return updates.byteOffset;
  }
}
