// Seeded addresses inside the routes of a table.
import type { Random } from "../../random.js";
import { ADDRESS_WORDS, hostMask, type IpVersion, PrefixKey, PrefixSet } from "../../wire/prefix-set.js";
import type { RouteList } from "./route-list.js";

/** Drawing gives up after this many repeats in a row: the routes then hold hardly any other address. */
const MOST_REPEATS = 1000;

/** Turns a prefix into one of its addresses, as a host route. */
export function randomizeHost(key: PrefixKey, random: Random): PrefixKey {
  const words = key.version === 4 ? 1 : ADDRESS_WORDS;
  for (let word = 0; word < words; word++) key.words[word] |= (random() * 2 ** 32) & hostMask(key.length, word);
  key.length = 32 * words;
  return key;
}

/**
 * Up to `count` distinct addresses, each from a route chosen evenly; fewer if the routes do not hold that many.
 * An IPv4 address is one word of the result, and an IPv6 address four.
 */
export function drawAddresses(routes: RouteList, version: IpVersion, count: number, random: Random): Uint32Array {
  const indices = routes.indicesOf(version);
  const [drawn, key] = [new PrefixSet(), new PrefixKey()];
  for (let repeats = 0; indices.length > 0 && drawn.size < count && repeats < MOST_REPEATS; ) {
    const before = drawn.size;
    drawn.intern(randomizeHost(routes.read(indices[Math.floor(random() * indices.length)], key), random));
    repeats = drawn.size === before ? repeats + 1 : 0;
  }
  if (version === 6) return drawn.words.slice(0, drawn.size * ADDRESS_WORDS);
  return new Uint32Array(drawn.size).map((_, index) => drawn.words[index * ADDRESS_WORDS]);
}
