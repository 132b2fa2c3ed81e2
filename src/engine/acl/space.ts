import { AclCut, AclMatch, CUT_FLAG, NO_RULE } from "../layout/acl.js";
import type { Memory } from "../memory.js";
import { type Window, WORD_BYTES } from "./boxes.js";

const SMALLEST_CHUNK_BYTES = 1024;
const LARGEST_CHUNK_BYTES = 1 << 18;
const MATCH_WORDS = AclMatch.bytes / WORD_BYTES;
const PLACE = AclMatch.offsets.place / WORD_BYTES;
const NUMBER = AclMatch.offsets.number / WORD_BYTES;

export const isCut = (slot: number): boolean => (slot & CUT_FLAG) !== 0;

/** The word at which the slots of a cut start. */
export const slotsOf = (cut: number): number => (cut - CUT_FLAG + AclCut.bytes) >>> 2;

/** The shared memory of one index. Cuts and lists are only ever appended; they go back to the heap together. */
export class Space {
  bytes = 0;
  private readonly blocks = new Map<number, number>();
  private top = 0;
  private end = 0;

  constructor(readonly memory: Memory) {}

  /** A block that can be released by itself. */
  block(bytes: number): number {
    const at = this.memory.allocate(bytes);
    this.blocks.set(at, bytes);
    this.bytes += bytes;
    return at;
  }

  /** Takes a block out of the space, and returns what releases it. */
  detach(at: number): () => void {
    const bytes = this.blocks.get(at) ?? 0;
    this.blocks.delete(at);
    this.bytes -= bytes;
    return () => this.memory.wasm.release(at, bytes);
  }

  release(): void {
    for (const at of this.blocks.keys()) this.detach(at)();
  }

  /** A list of the rules at `places`, as a slot. */
  list(places: readonly number[], numbers: Uint32Array): number {
    if (places.length === 0) return 0;
    const at = this.append((places.length + 1) * AclMatch.bytes);
    const { words } = this.memory;
    let word = at >>> 2;
    for (let index = 0; index < places.length; index++, word += MATCH_WORDS) {
      words[word + PLACE] = places[index];
      words[word + NUMBER] = numbers[places[index]];
    }
    words[word + PLACE] = NO_RULE;
    words[word + NUMBER] = NO_RULE;
    return at;
  }

  placesIn(list: number): number[] {
    const places: number[] = [];
    if (list === 0) return places;
    const { words } = this.memory;
    for (let word = list >>> 2; words[word + NUMBER] >>> 0 !== NO_RULE; word += MATCH_WORDS)
      places.push(words[word + PLACE]);
    return places;
  }

  /** A cut with empty slots, as a slot. A root has a block to itself, since every update replaces it. */
  cut({ word, shift, bits }: Window, root: boolean): number {
    const bytes = AclCut.bytes + (WORD_BYTES << bits);
    const cut = this.memory.record(AclCut, root ? this.block(bytes) : this.append(bytes));
    cut.offset = word * WORD_BYTES;
    cut.shift = shift;
    cut.mask = (1 << bits) - 1;
    return cut.at + CUT_FLAG;
  }

  windowOf(slot: number): Window {
    const { offset, shift, mask } = this.memory.record(AclCut, slot - CUT_FLAG);
    return { word: offset / WORD_BYTES, shift, bits: 32 - Math.clz32(mask) };
  }

  copyCut(slot: number, root: boolean): number {
    const window = this.windowOf(slot);
    const copy = this.cut(window, root);
    const { words } = this.memory;
    words.copyWithin(slotsOf(copy), slotsOf(slot), slotsOf(slot) + (1 << window.bits));
    return copy;
  }

  private append(bytes: number): number {
    if (this.top + bytes > this.end) {
      const size = Math.max(bytes, Math.min(LARGEST_CHUNK_BYTES, Math.max(SMALLEST_CHUNK_BYTES, this.bytes >> 3)));
      this.top = this.block(size);
      this.end = this.top + size;
    }
    const at = this.top;
    this.top += Math.ceil(bytes / AclMatch.bytes) * AclMatch.bytes;
    return at;
  }
}
