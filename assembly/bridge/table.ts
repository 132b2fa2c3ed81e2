// An exact-match table from 64-bit keys, none of them 0, to 32-bit values. It belongs to one bridge.
//
// A bucket is one cache line with four entries, compared at once. An entry that finds its bucket full goes to the
// next, and each bucket that it passes counts it, so a search stops at the first bucket that nothing has passed.
import { allocateOrTrap, release } from "../core/heap";
import { addressOf, nth, Span } from "../core/span";

const WAYS: u32 = 4;

@unmanaged
class Bucket {
  keysLow: v128;
  keysHigh: v128;
  values: v128;
  passed: u32;
  padding0: u32;
  padding1: u64;
}

@unmanaged
export class ExactTable {
  buckets: usize;
  /** A power of two, or 0 for a table that never held an entry. */
  bucketCount: u32;
  size: u32;
}

/** @inline */
function keysOf(bucket: Bucket): Span<u64> {
  return changetype<Span<u64>>(bucket);
}

/** @inline */
function valuesOf(bucket: Bucket): Span<u32> {
  return changetype<Span<u32>>(addressOf(bucket) + offsetof<Bucket>("values"));
}

/** @inline */
function homeOf(key: u64): u32 {
  return <u32>(((key ^ (key >> 29)) * 0x9e3779b97f4a7c15) >> 38);
}

/** @inline */
function bucketAt(table: ExactTable, place: u32): Bucket {
  return nth(changetype<Bucket>(table.buckets), place & (table.bucketCount - 1));
}

/** A bit for each entry that has the key. @inline */
function waysWith(bucket: Bucket, key: u64): u32 {
  const wanted = i64x2.splat(key);
  return i64x2.bitmask(i64x2.eq(bucket.keysLow, wanted)) | (i64x2.bitmask(i64x2.eq(bucket.keysHigh, wanted)) << 2);
}

/** The key's value, or 0. @inline */
export function tableGet(table: ExactTable, key: u64): u32 {
  let place = homeOf(key);
  for (let left = table.bucketCount; left > 0; left--) {
    const bucket = bucketAt(table, place++);
    const ways = waysWith(bucket, key);
    if (ways !== 0) return valuesOf(bucket)[ctz(ways)];
    if (bucket.passed === 0) break;
  }
  return 0;
}

/** The first pass only touches each key's bucket, so that their cache misses overlap. */
export function tableGetAll(table: ExactTable, keys: Span<u64>, values: Span<u32>, count: u32): void {
  if (table.bucketCount === 0) {
    memory.fill(addressOf(values), 0, 4 * count);
    return;
  }
  findHomes(table, keys, values, count);
  let passed: u32 = 0;
  for (let index: u32 = 0; index < count; index++) passed |= changetype<Bucket>(values[index]).passed;
  for (let index: u32 = 0; index < count; index++) {
    const home = changetype<Bucket>(values[index]);
    const ways = waysWith(home, keys[index]);
    if (ways !== 0) values[index] = valuesOf(home)[ctz(ways)];
    else values[index] = passed === 0 ? 0 : tableGet(table, keys[index]);
  }
}

function findHomes(table: ExactTable, keys: Span<u64>, homes: Span<u32>, count: u32): void {
  for (let index: u32 = 0; index < count; index++) homes[index] = <u32>addressOf(bucketAt(table, homeOf(keys[index])));
}

function insert(table: ExactTable, key: u64, value: u32): void {
  let place = homeOf(key);
  for (; waysWith(bucketAt(table, place), 0) === 0; place++) bucketAt(table, place).passed++;
  const bucket = bucketAt(table, place);
  const way = ctz(waysWith(bucket, 0));
  keysOf(bucket)[way] = key;
  valuesOf(bucket)[way] = value;
}

function grow(table: ExactTable): void {
  const old = changetype<Bucket>(table.buckets);
  const count = table.bucketCount;
  table.bucketCount = max<u32>(2 * count, 4);
  table.buckets = allocateOrTrap(table.bucketCount * <u32>offsetof<Bucket>());
  for (let index: u32 = 0; index < count * WAYS; index++) {
    const bucket = nth(old, index / WAYS);
    if (keysOf(bucket)[index % WAYS] !== 0) insert(table, keysOf(bucket)[index % WAYS], valuesOf(bucket)[index % WAYS]);
  }
  release(addressOf(old), count * <u32>offsetof<Bucket>());
}

function remove(table: ExactTable, key: u64): void {
  let place = homeOf(key);
  for (; waysWith(bucketAt(table, place), key) === 0; place++) bucketAt(table, place).passed--;
  const bucket = bucketAt(table, place);
  keysOf(bucket)[ctz(waysWith(bucket, key))] = 0;
  table.size--;
}

/** A value of 0 removes the key. */
export function tableSet(table: ExactTable, key: u64, value: u32): void {
  if (tableGet(table, key) !== 0) remove(table, key);
  if (value === 0) return;
  if (++table.size * 2 > table.bucketCount * WAYS) grow(table);
  insert(table, key, value);
}
