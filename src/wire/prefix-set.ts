import { LimitError } from "../errors.js";
import type { Address, Prefix } from "./address.js";

export const MAX_PREFIXES = 2 ** 24;
/** Every address takes four 32-bit words, the first on the wire first. IPv4 uses the first only. */
export const ADDRESS_WORDS = 4;

export type IpVersion = 4 | 6;

/** A prefix in a form that is cheap to reuse from one route to the next. */
export class PrefixKey {
  readonly words = new Uint32Array(ADDRESS_WORDS);
  length = 0;
  version: IpVersion = 4;

  set({ address, length }: Prefix): this {
    this.length = length;
    this.version = typeof address === "number" ? 4 : 6;
    for (let word = 0; word < ADDRESS_WORDS; word++) this.words[word] = addressWord(address, word);
    return this;
  }

  /** Returns whether any were set. */
  clearHostBits(): boolean {
    let cleared = 0;
    for (let word = this.length >> 5; word < ADDRESS_WORDS; word++) {
      const hostBits = this.words[word] & hostMask(this.length, word);
      this.words[word] ^= hostBits;
      cleared |= hostBits;
    }
    return cleared !== 0;
  }

  get prefix(): Prefix {
    return { address: addressOfWords(this.words, 0, this.version), length: this.length };
  }
}

function addressWord(address: Address, word: number): number {
  if (typeof address === "number") return word === 0 ? address : 0;
  const at = 4 * word;
  return (address[at] << 24) | (address[at + 1] << 16) | (address[at + 2] << 8) | address[at + 3];
}

/** The bits of one word of an address that lie past a prefix length. */
export function hostMask(length: number, word: number): number {
  const kept = length - 32 * word;
  return kept >= 32 ? 0 : -1 >>> Math.max(kept, 0);
}

export function addressOfWords(words: Uint32Array, at: number, version: number): Address {
  if (version === 4) return words[at];
  const bytes = new Uint8Array(16);
  for (let index = 0; index < 16; index++) bytes[index] = words[at + (index >> 2)] >>> (24 - 8 * (index & 3));
  return bytes;
}

function hashWords(words: Uint32Array, at: number, length: number): number {
  let hash = length;
  for (let word = 0; word < ADDRESS_WORDS; word++) {
    hash = Math.imul(hash ^ words[at + word], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash >>> 0;
}

/** A copy of an array, with room for `length` elements. */
export function resized<T extends Uint8Array | Uint32Array | Float64Array>(array: T, length: number): T {
  const larger = new (array.constructor as new (length: number) => T)(length);
  larger.set(array);
  return larger;
}

/** Distinct prefixes, numbered in order of arrival and held in typed arrays. */
export class PrefixSet {
  size = 0;
  words = new Uint32Array(16 * ADDRESS_WORDS);
  lengths = new Uint8Array(16);
  versions = new Uint8Array(16);
  /**
   * Open addressing, at most half full. A bucket holds an index plus one. Prefixes that arrive in ascending order,
   * as most full tables do, cannot repeat, so the buckets are made only when one breaks that order.
   */
  private buckets: Uint32Array | undefined;

  /** The index of a prefix, or -1. */
  indexOf(key: PrefixKey): number {
    this.buckets ??= this.makeBuckets();
    return this.buckets[this.bucketOf(this.buckets, key)] - 1;
  }

  /** The index of a prefix, which is added if it is new. */
  intern(key: PrefixKey): number {
    const order = this.size === 0 ? 1 : this.compareWithLast(key);
    if (order === 0) return this.size - 1;
    const known = order > 0 && this.buckets === undefined ? -1 : this.indexOf(key);
    if (known >= 0) return known;
    if (this.size === this.lengths.length) this.grow();
    for (let word = 0; word < ADDRESS_WORDS; word++) this.words[this.size * ADDRESS_WORDS + word] = key.words[word];
    this.lengths[this.size] = key.length;
    this.versions[this.size] = key.version;
    if (this.buckets) this.buckets[this.bucketOf(this.buckets, key)] = this.size + 1;
    return this.size++;
  }

  /** Copies a prefix into `key`. */
  read(index: number, key: PrefixKey): PrefixKey {
    for (let word = 0; word < ADDRESS_WORDS; word++) key.words[word] = this.words[index * ADDRESS_WORDS + word];
    key.length = this.lengths[index];
    key.version = this.versions[index] as IpVersion;
    return key;
  }

  prefix(index: number): Prefix {
    const address = addressOfWords(this.words, index * ADDRESS_WORDS, this.versions[index]);
    return { address, length: this.lengths[index] };
  }

  /** 32 bits that depend on the prefix alone. Results rest on them, so they never change. */
  hash(index: number): number {
    return hashWords(this.words, index * ADDRESS_WORDS, this.lengths[index]);
  }

  private compareWithLast(key: PrefixKey): number {
    const last = this.size - 1;
    let order = key.version - this.versions[last];
    for (let word = 0; order === 0 && word < ADDRESS_WORDS; word++) {
      order = key.words[word] - this.words[last * ADDRESS_WORDS + word];
    }
    return order || key.length - this.lengths[last];
  }

  private bucketOf(buckets: Uint32Array, { words: key, length, version }: PrefixKey): number {
    const { words } = this;
    const mask = buckets.length - 1;
    for (let bucket = hashWords(key, 0, length) & mask; ; bucket = (bucket + 1) & mask) {
      const index = buckets[bucket] - 1;
      if (index < 0) return bucket;
      const at = index * ADDRESS_WORDS;
      if (words[at] !== key[0] || words[at + 1] !== key[1] || words[at + 2] !== key[2]) continue;
      if (words[at + 3] === key[3] && this.lengths[index] === length && this.versions[index] === version) return bucket;
    }
  }

  private grow(): void {
    if (this.size === MAX_PREFIXES) {
      throw new LimitError(`more than ${MAX_PREFIXES.toLocaleString("en-US")} prefixes; use a smaller table`);
    }
    const capacity = 2 * this.size;
    this.words = resized(this.words, capacity * ADDRESS_WORDS);
    this.lengths = resized(this.lengths, capacity);
    this.versions = resized(this.versions, capacity);
    this.buckets &&= this.makeBuckets();
  }

  private makeBuckets(): Uint32Array {
    const buckets = new Uint32Array(2 * this.lengths.length);
    const mask = buckets.length - 1;
    for (let index = 0; index < this.size; index++) {
      let bucket = this.hash(index) & mask;
      while (buckets[bucket] !== 0) bucket = (bucket + 1) & mask;
      buckets[bucket] = index + 1;
    }
    return buckets;
  }
}
