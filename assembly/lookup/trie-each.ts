// Takes a vector of keys down as many different tries, a level at a time. Each pass lists the keys that go on, without
// a branch, so that misses overlap and the tries' unequal depths cost no misprediction.
import { nth, Span } from "../core/span";
import { entryAt, firstLevel, isNode, Trie } from "./trie";
import { keyWord, rootEntry } from "./trie-lookup";

function readRoots<Key>(tries: Span<Trie>, keys: Span<Key>, hops: Span<u32>, listed: Span<u8>, count: u32): u32 {
  let left: u32 = 0;
  for (let at: u32 = 0; at < count; at++) {
    const index = <u32>listed[at];
    const entry = rootEntry(tries[index], keys[index]);
    hops[index] = entry;
    listed[left] = <u8>index;
    left += <u32>isNode(entry);
  }
  return left;
}

function readLevel<Key>(
  tries: Span<Trie>,
  keys: Span<Key>,
  hops: Span<u32>,
  listed: Span<u8>,
  count: u32,
  depth: u32,
): u32 {
  let left: u32 = 0;
  for (let at: u32 = 0; at < count; at++) {
    const index = <u32>listed[at];
    const level = nth(firstLevel(tries[index]), depth);
    const entry = entryAt(level, hops[index], (keyWord(keys[index], level.offset) >> level.shift) & level.mask);
    hops[index] = entry;
    listed[left] = <u8>index;
    left += <u32>isNode(entry);
  }
  return left;
}

/** Looks up the keys whose indexes are `listed`, each in the trie at its index, and uses up the list. */
export function lookupEach<Key>(
  tries: Span<Trie>,
  keys: Span<Key>,
  hops: Span<u32>,
  listed: Span<u8>,
  count: u32,
): void {
  let left = readRoots<Key>(tries, keys, hops, listed, count);
  for (let depth: u32 = 1; left !== 0; depth++) left = readLevel<Key>(tries, keys, hops, listed, left, depth);
}
