// The answers that the fast path is checked against. It shares no code or method with the trie: prefixes are sorted,
// each knows the one around it, and a lookup is a binary search and a climb.
import { ADDRESS_WORDS, type PrefixSet } from "../../wire/prefix-set.js";

const NONE = -1;

/** Addresses from `first` up to but not including `end`, which all have one answer. */
export type RangeVisitor = (first: number, end: number, hop: number) => void;

/** Over prefixes of one IP version. A prefix whose hop is 0 is not in the table. */
export class Reference {
  private readonly sorted: Uint32Array;
  private readonly parents: Int32Array;

  constructor(
    readonly prefixes: PrefixSet,
    readonly hops: Uint32Array,
  ) {
    const { words, lengths, size } = prefixes;
    const order = Array.from({ length: size }, (_, index) => index);
    order.sort((a, b) => this.compare(a, words, b * ADDRESS_WORDS) || lengths[a] - lengths[b]);
    this.sorted = Uint32Array.from(order);
    this.parents = new Int32Array(size);
    let previous = NONE;
    for (const index of this.sorted) {
      this.parents[index] = this.climb(previous, words, index * ADDRESS_WORDS);
      previous = index;
    }
  }

  /** Every prefix that holds the address at `words[at]`, in the table or not, the longest first. */
  covering(words: Uint32Array, at: number): number[] {
    const chain: number[] = [];
    for (let index = this.longest(words, at); index !== NONE; index = this.parents[index]) chain.push(index);
    return chain;
  }

  /** The index of the longest matching route, or -1. */
  match(words: Uint32Array, at: number): number {
    let index = this.longest(words, at);
    while (index !== NONE && this.hops[index] === 0) index = this.parents[index];
    return index;
  }

  /** Goes through all IPv4 addresses in order. */
  visitRanges(visit: RangeVisitor): void {
    const { words, lengths } = this.prefixes;
    const open = [{ end: 2 ** 32, hop: 0 }];
    let next = 0;
    const advance = (to: number): void => {
      while (next < to) {
        const { end, hop } = open[open.length - 1];
        if (end > next) visit(next, Math.min(end, to), hop);
        next = Math.max(next, Math.min(end, to));
        if (end <= to) open.pop();
      }
    };
    for (const index of this.sorted) {
      if (this.hops[index] === 0) continue;
      const first = words[index * ADDRESS_WORDS];
      advance(first);
      open.push({ end: first + 2 ** (32 - lengths[index]), hop: this.hops[index] });
    }
    advance(2 ** 32);
  }

  private longest(words: Uint32Array, at: number): number {
    let low = 0;
    for (let high = this.sorted.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (this.compare(this.sorted[middle], words, at) <= 0) low = middle + 1;
      else high = middle;
    }
    return low === 0 ? NONE : this.climb(this.sorted[low - 1], words, at);
  }

  private climb(from: number, words: Uint32Array, at: number): number {
    let index = from;
    while (index !== NONE && !this.holds(index, words, at)) index = this.parents[index];
    return index;
  }

  private compare(index: number, words: Uint32Array, at: number): number {
    for (let word = 0; word < ADDRESS_WORDS; word++) {
      const difference = this.prefixes.words[index * ADDRESS_WORDS + word] - words[at + word];
      if (difference !== 0) return difference;
    }
    return 0;
  }

  private holds(index: number, words: Uint32Array, at: number): boolean {
    for (let word = 0, left = this.prefixes.lengths[index]; left > 0; word++, left -= 32) {
      const differing = this.prefixes.words[index * ADDRESS_WORDS + word] ^ words[at + word];
      if (Math.clz32(differing) < Math.min(left, 32)) return false;
    }
    return true;
  }
}
