// Longest-prefix match. Any number of threads may look up while one writes (fib-update.ts).
import { isSet, Span } from "../core/span";
import { Grace } from "./grace";
import { Rib } from "./rib";
import { Trie } from "./trie";
import { lookupMany } from "./trie-lookup";

/** IPv4 and IPv6 routes. A zeroed record is an empty table. */
@unmanaged
export class Fib {
  trie4: Trie;
  trie6: Trie;
  rib4: Rib;
  rib6: Rib;
  /** Set it if other threads read during updates. */
  grace: Grace;
}

/** @inline */
function lookup<Key>(trie: Trie, keys: Span<Key>, hops: Span<u32>, count: u32): void {
  if (isSet(trie)) lookupMany(trie, keys, hops, count);
  else for (let index: u32 = 0; index < count; index++) hops[index] = 0;
}

/** 10.1.2.3 is the key 0x0a010203, and hop 0 means no route. `keys` and `hops` must not overlap. */
export function fibLookup4(fib: Fib, keys: Span<u32>, hops: Span<u32>, count: u32): void {
  lookup<u32>(fib.trie4, keys, hops, count);
}

/** Each key points at the 16 bytes of an address. */
export function fibLookup6(fib: Fib, keys: Span<usize>, hops: Span<u32>, count: u32): void {
  lookup<Span<u8>>(fib.trie6, changetype<Span<Span<u8>>>(keys), hops, count);
}
