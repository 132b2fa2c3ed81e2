import { VECTOR_SIZE } from "./packet";
import { addressOf, Span } from "./span";

/** What the stages of a pipeline pass on about each packet of a vector. */
@unmanaged
export class VectorState {
  kinds: Span<u8>;
  /** These four are the first columns of one block, in this order. */
  keys: Span<u32>;
  hops: Span<u32>;
  /** Where the IP header or the top label is. */
  networks: Span<usize>;
  memberKeys: Span<u32>;
  /** The FIB chosen for each packet. */
  choices: Span<u8>;
  /** For a lookup on some of the packets: which they are, and the answers. Their keys are in `memberKeys`. */
  members: Span<u8>;
  memberHops: Span<u32>;
  fallbackHops: Span<u32>;
  wideKeys: Span<u64>;
  /** The first `plain` packets are untagged IPv4 in transit, with a TTL above 1, and no IP packet over `longest` bytes. */
  plain: u32;
  longest: u32;
  /** Whether those are all TCP or UDP, not fragments, and in pooled buffers. */
  tuples: bool;
  /** Whether the general parser has met a martian since a stage last looked. */
  martians: bool;
  /** For `hold`. */
  spare: u32;
}

/** A column has room to spare, so that a stage may write a slot before it knows whether it needs it. */
export const COLUMN_BYTES: u32 = 4 * VECTOR_SIZE + 64;
export const COLUMNS: u32 = 10;
export const ROW_STEP: u32 = 4;

// Where the columns lie in the block. Those after `networks` are a cluster's: see cluster/row.ts.
export const KEYS: usize = 0;
export const HOPS: usize = COLUMN_BYTES;
export const NETWORKS: usize = 2 * COLUMN_BYTES;
export const MEMBER_KEYS: usize = 3 * COLUMN_BYTES;

/** @inline */
export function spareOf(vector: VectorState): usize {
  return addressOf(vector) + offsetof<VectorState>("spare");
}

/** The address of a packet's key. Its other values lie at constant distances, which costs a loop no register. @inline */
export function rowAt(vector: VectorState, index: u32): usize {
  return addressOf(vector.keys) + ROW_STEP * index;
}
