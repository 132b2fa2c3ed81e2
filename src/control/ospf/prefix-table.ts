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
