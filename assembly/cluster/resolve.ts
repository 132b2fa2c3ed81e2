// Turning each packet's hop into an adjacency, through equal-cost groups and aliases.
import { Packet } from "../core/packet";
import { scaleBits } from "../core/random";
import { addressOf, nth } from "../core/span";
import { ROW_STEP, rowAt, VectorState } from "../core/vector";
import { flowHash, hasPlainTuple, ipv4TupleHash, tupleHash } from "../forward/multipath";
import { Adjacency, AdjacencyKind, listOf, SETTLED } from "../forward/router";
import { indexOf, LIST, Row, rowOf } from "./row";

/** Adds a row to the list that ends at `end`, if its adjacency stands for others. Returns the new end. @inline */
function listIfIndirect(end: usize, row: Row, adjacency: Adjacency): usize {
  row.adjacency = adjacency;
  store<Row>(end, row);
  return end + ROW_STEP * <u32>(<u32>adjacency.kind >= <u32>AdjacencyKind.Multipath);
}

function findAdjacencies(row: Row, end: Row, list: usize): usize {
  for (; row !== end; row = row.next) list = listIfIndirect(list, row, nth(row.adjacency, row.hop));
  return list;
}

/** A packet that has no hop gets NoRoute. */
function findAnyAdjacencies(vector: VectorState, count: u32, list: usize): usize {
  for (let index: u32 = 0; index < count; index++) {
    const row = rowOf(vector, index);
    list = listIfIndirect(list, row, nth(row.adjacency, select<u32>(0, row.hop, vector.kinds[index] >= SETTLED)));
  }
  return list;
}

/** One step through a group. @inline */
function choose(row: Row, hash: u32): Adjacency {
  const group = row.adjacency;
  return nth(row.member.adjacencies, listOf(group)[scaleBits(hash, group.count)]);
}

/** Takes the listed rows one step while they lie before `plainEnd` and that is enough. Returns the next one's place. */
function pickPlain(list: usize, end: usize, plainEnd: usize): usize {
  for (; list !== end; list += ROW_STEP) {
    const row = load<Row>(list);
    if (addressOf(row) >= plainEnd) break;
    const adjacency = choose(row, ipv4TupleHash(row.network, row.member.hashSalt));
    if (<u32>adjacency.kind >= <u32>AdjacencyKind.Multipath) break;
    row.adjacency = adjacency;
  }
  return list;
}

/** Hashes the listed rows up to the first that has no plain five-tuple, and returns that one's place. */
function hashTuples(vector: VectorState, packets: Packet, list: usize, end: usize): usize {
  for (; list !== end; list += ROW_STEP) {
    const row = load<Row>(list);
    const packet = nth(packets, indexOf(vector, row));
    if (!hasPlainTuple(packet)) break;
    row.hash = tupleHash(packet, row.member.hashSalt);
  }
  return list;
}

/** Follows the listed rows' adjacencies one step, and lists those that are still indirect. */
function pick(list: usize, end: usize): usize {
  let left = list;
  for (; list !== end; list += ROW_STEP) {
    const row = load<Row>(list);
    left = listIfIndirect(left, row, choose(row, row.hash));
  }
  return left;
}

/** `seen` is the set of kinds in the vector. */
export function resolveEach(vector: VectorState, packets: Packet, count: u32, seen: u32): void {
  const list = rowAt(vector, 0) + LIST;
  let end =
    seen >> SETTLED === 0
      ? findAdjacencies(rowOf(vector, 0), rowOf(vector, count), list)
      : findAnyAdjacencies(vector, count, list);
  if (end === list) return;
  const rest = pickPlain(list, end, rowAt(vector, vector.tuples ? vector.plain : 0));
  for (
    let at = hashTuples(vector, packets, rest, end);
    at !== end;
    at = hashTuples(vector, packets, at + ROW_STEP, end)
  ) {
    const row = load<Row>(at);
    row.hash = flowHash(nth(packets, indexOf(vector, row)), row.network, row.member.hashSalt);
  }
  while (end !== rest) end = pick(rest, end);
}
