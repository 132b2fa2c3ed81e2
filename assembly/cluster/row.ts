import { addressOf } from "../core/span";
import { COLUMN_BYTES, HOPS, KEYS, MEMBER_KEYS, NETWORKS, ROW_STEP, rowAt, VectorState } from "../core/vector";
import { Adjacency } from "../forward/router";
import { Member } from "./cluster";

export const MEMBERS: usize = 4 * COLUMN_BYTES;
/** The second word of each packet's Inlet. */
export const PLACES: usize = 5 * COLUMN_BYTES;
/** Where each packet's lookup starts. */
export const ROOTS: usize = 6 * COLUMN_BYTES;
/** First that of hop 0 in the packet's router, and then the packet's own. */
export const ADJACENCIES: usize = 7 * COLUMN_BYTES;
/** Not a packet's own: the rows that a stage has yet to do. */
export const LIST: usize = 8 * COLUMN_BYTES;
export const LISTED_ROOTS: usize = 9 * COLUMN_BYTES;

/** One packet's values in the columns of a vector. */
@unmanaged
export class Row {
  @inline get key(): u32 {
    return load<u32>(addressOf(this), KEYS);
  }
  @inline get hop(): u32 {
    return load<u32>(addressOf(this), HOPS);
  }
  @inline set hop(hop: u32) {
    store<u32>(addressOf(this), hop, HOPS);
  }
  @inline get network(): usize {
    return load<usize>(addressOf(this), NETWORKS);
  }
  @inline get hash(): u32 {
    return load<u32>(addressOf(this), MEMBER_KEYS);
  }
  @inline set hash(hash: u32) {
    store<u32>(addressOf(this), hash, MEMBER_KEYS);
  }
  @inline get member(): Member {
    return load<Member>(addressOf(this), MEMBERS);
  }
  /** The port by which the packet arrived. */
  @inline get port(): u16 {
    return load<u16>(addressOf(this), PLACES + 2);
  }
  @inline get root(): u32 {
    return load<u32>(addressOf(this), ROOTS);
  }
  @inline get adjacency(): Adjacency {
    return load<Adjacency>(addressOf(this), ADJACENCIES);
  }
  @inline set adjacency(adjacency: Adjacency) {
    store<Adjacency>(addressOf(this), adjacency, ADJACENCIES);
  }
  @inline get next(): Row {
    return changetype<Row>(addressOf(this) + ROW_STEP);
  }
}

/** @inline */
export function rowOf(vector: VectorState, index: u32): Row {
  return changetype<Row>(rowAt(vector, index));
}

/** @inline */
export function indexOf(vector: VectorState, row: Row): u32 {
  return <u32>(addressOf(row) - rowAt(vector, 0)) / ROW_STEP;
}
