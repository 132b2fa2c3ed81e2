import { Depot, POOL_CAPACITY, Pool } from "./layout/core.js";
import type { Memory } from "./memory.js";

/** The addresses of a Pool for each worker, all with one depot. */
export function createPools(memory: Memory, workers: number, blockBytes: number): number[] {
  const depot = memory.create(Depot).at;
  const create = (): Pool => memory.create(Pool, { depot, blockBytes, stack: memory.allocate(4 * POOL_CAPACITY) });
  return Array.from({ length: workers }, () => create().at);
}
