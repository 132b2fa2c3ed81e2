// Seeded tables, for when there is no file: one shaped like the Internet's, and worst cases.
import { LimitError } from "../../errors.js";
import { type Random, seededRandom } from "../../random.js";
import { ADDRESS_WORDS, type IpVersion, MAX_PREFIXES, PrefixKey } from "../../wire/prefix-set.js";
import { randomizeHost } from "./draw.js";
import { RouteList } from "./route-list.js";

export type TableShape = "internet" | "hosts" | "nested";

export interface TableRecipe {
  ipv4: number;
  ipv6?: number;
  /** `hosts`: scattered host routes. `nested`: chains with a route of every length, from the default route down. */
  shape?: TableShape;
  /** Next hops are the numbers from 1 to this. */
  nextHops?: number;
  seed?: number;
}

/** Routes of each length per 100,000, rounded from a full table of 2023. */
const LENGTH_SHARES: Record<IpVersion, Record<number, number>> = {
  4: {
    8: 2,
    10: 6,
    12: 45,
    13: 65,
    14: 135,
    15: 235,
    16: 1500,
    17: 915,
    18: 1530,
    19: 2760,
    20: 4725,
    21: 5630,
    22: 12045,
    23: 10700,
    24: 59600,
    28: 7,
    32: 100,
  },
  6: {
    20: 15,
    24: 35,
    28: 140,
    29: 2730,
    30: 580,
    32: 14080,
    33: 1830,
    34: 2280,
    36: 3740,
    38: 2420,
    40: 8380,
    42: 2630,
    44: 8970,
    45: 970,
    46: 1900,
    47: 1970,
    48: 47140,
    56: 25,
    64: 115,
    127: 50,
  },
};
/** Routes cluster in allocations of this length, this many to one on average. */
const ALLOCATION = { 4: { length: 16, routes: 26 }, 6: { length: 32, routes: 5 } };
/** The first bits of the blocks from which the five registries allocate IPv6, and how many bits that is. */
const REGISTRY_BLOCKS = [0x240, 0x260, 0x280, 0x2a0, 0x2c0];
const REGISTRY_BITS = 12;
const TRIES_PER_LENGTH = 8;

/** Writes a prefix into `key`. `repeats` counts the prefixes just before it that the table already had. */
type NextPrefix = (key: PrefixKey, repeats: number) => void;

const pick = <T>(items: ArrayLike<T>, random: Random): T => items[Math.floor(random() * items.length)];

/** The first word of a unicast address: in 1.0.0.0 to 223.255.255.255 without 127/8, or in a registry's block. */
function unicastWord(version: IpVersion, random: Random): number {
  if (version === 6) return (pick(REGISTRY_BLOCKS, random) + random()) * 2 ** (32 - REGISTRY_BITS);
  const first = 1 + random() * 222;
  return (first < 127 ? first : first + 1) * 2 ** 24;
}

function randomHost(key: PrefixKey, version: IpVersion, firstWord: number, kept: number, random: Random): void {
  key.words.fill(0)[0] = firstWord;
  key.version = version;
  key.length = kept;
  key.clearHostBits();
  randomizeHost(key, random);
}

function internetPrefixes(version: IpVersion, count: number, random: Random): NextPrefix {
  const lengths = Object.entries(LENGTH_SHARES[version]).flatMap(([length, share]) => Array(share).fill(+length));
  const { length, routes } = ALLOCATION[version];
  const allocations = Uint32Array.from({ length: Math.ceil(count / routes) }, () => unicastWord(version, random));
  let wanted = 0;
  return (key, repeats) => {
    // A prefix that was taken keeps its length for a few more tries, so that crowding does not skew the shares.
    if (repeats % TRIES_PER_LENGTH === 0) wanted = pick(lengths, random);
    const skewed = allocations[Math.floor(random() ** 2 * allocations.length)];
    randomHost(key, version, repeats < 2 ? skewed : unicastWord(version, random), length, random);
    // Sites number their IPv6 subnets from the low end.
    key.words[1] >>>= version === 6 ? random() * Math.min(Math.max(wanted - length, 0), 16) : 0;
    key.length = wanted;
  };
}

function hostPrefixes(version: IpVersion, _: number, random: Random): NextPrefix {
  return (key) => randomHost(key, version, 0, 0, random);
}

function nestedPrefixes(version: IpVersion, _: number, random: Random): NextPrefix {
  const host = new PrefixKey();
  let length = 0;
  return (key) => {
    if (length === 0) randomHost(host, version, 0, 0, random);
    key.words.set(host.words);
    key.version = version;
    key.length = length;
    length = (length + 1) % (version === 4 ? 33 : 32 * ADDRESS_WORDS + 1);
  };
}

const SHAPES = { internet: internetPrefixes, hosts: hostPrefixes, nested: nestedPrefixes };

export function generateRoutes({
  ipv4,
  ipv6 = 0,
  shape = "internet",
  nextHops = 255,
  seed = 1,
}: TableRecipe): RouteList {
  if (ipv4 + ipv6 > MAX_PREFIXES) {
    throw new LimitError(`a table holds at most ${MAX_PREFIXES.toLocaleString("en-US")} routes; ask for fewer`);
  }
  const routes = new RouteList();
  for (const [version, count] of [
    [4, ipv4],
    [6, ipv6],
  ] as const) {
    const random = seededRandom(seed, `IPv${version} routes`);
    const next = SHAPES[shape](version, count, random);
    const key = new PrefixKey();
    for (let left = count; left > 0; left--) {
      let repeats = 0;
      do {
        next(key, repeats++);
        key.clearHostBits();
      } while (routes.indexOf(key) >= 0);
      routes.set(key, routes.nextHops.idOf({ number: 1 + (routes.size % nextHops) }));
    }
  }
  return routes;
}
