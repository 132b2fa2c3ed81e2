import { TALLY_BYTES } from "./layout/cluster.js";
import {
  COLUMN_BYTES,
  COLUMNS,
  FlowCounters,
  HOPS,
  KEYS,
  Mailbox,
  MEMBER_KEYS,
  NETWORKS,
  PACKET_BYTES,
  VECTOR_SIZE,
  VectorState,
  Worker,
  type World,
} from "./layout/core.js";
import { PACKET_TYPES } from "./layout/forward.js";
import type { Memory } from "./memory.js";
import { MAX_PARTITIONS } from "./plan/shares.js";

/** `buffers` is the address of its Pool. */
export function createWorker(memory: Memory, world: World, index: number, buffers: number): Worker {
  // One spare element lets a stage write a slot before it knows whether it needs it.
  const vectorOf = (bytes: number): number => memory.allocate((VECTOR_SIZE + 1) * bytes);
  const columns = memory.allocate(COLUMNS * COLUMN_BYTES);
  const vector = memory.create(VectorState, {
    kinds: vectorOf(1),
    keys: columns + KEYS,
    hops: columns + HOPS,
    networks: columns + NETWORKS,
    memberKeys: columns + MEMBER_KEYS,
    choices: vectorOf(1),
    members: vectorOf(1),
    memberHops: vectorOf(4),
    fallbackHops: vectorOf(4),
    wideKeys: vectorOf(8),
  });
  return memory.create(Worker, {
    world: world.at,
    index,
    buffers,
    counters: memory.allocate(world.flowCapacity * FlowCounters.bytes),
    outboxes: memory.allocate(2 * MAX_PARTITIONS * Mailbox.bytes),
    earliest: Number.POSITIVE_INFINITY,
    merged: vectorOf(PACKET_BYTES),
    vector: vector.at,
    tallies: memory.allocate(TALLY_BYTES),
    types: memory.allocate(8 * PACKET_TYPES),
  });
}
