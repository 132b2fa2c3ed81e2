import { ipv4Mask, type Prefix } from "../../wire/address.js";

/** An IPv4 prefix as one number, for use as the key of a Map. */
export type PrefixKey = number;

const LENGTHS = 64;

export function prefixKey(address: number, mask: number): PrefixKey {
  const length = Math.clz32(~mask);
  return ((address & ipv4Mask(length)) >>> 0) * LENGTHS + length;
}

export const hostKey = (address: number): PrefixKey => prefixKey(address, ipv4Mask(32));
export const prefixOf = (key: PrefixKey): Prefix => ({ address: Math.floor(key / LENGTHS), length: key % LENGTHS });

export function longestMatch(table: { has(key: PrefixKey): boolean }, address: number): PrefixKey | undefined {
  for (let length = 32; length >= 0; length--) {
    const key = prefixKey(address, ipv4Mask(length));
    if (table.has(key)) return key;
  }
  return undefined;
}

export function matchValue<T>(table: ReadonlyMap<PrefixKey, T>, address: number): T | undefined {
  const key = longestMatch(table, address);
  return key === undefined ? undefined : table.get(key);
}

/** Calls `visit` for each prefix that either table holds. */
export function forEachPair<T>(
  before: ReadonlyMap<PrefixKey, T>,
  after: ReadonlyMap<PrefixKey, T>,
  visit: (key: PrefixKey, before: T | undefined, after: T | undefined) => void,
): void {
  let kept = 0;
  after.forEach((value, key) => {
    const old = before.get(key);
    if (old !== undefined) kept++;
    visit(key, old, value);
  });
  if (kept === before.size) return;
  for (const [key, old] of before) if (!after.has(key)) visit(key, old, undefined);
}
