import { InputError, LimitError } from "../errors.js";
import { type Address, addressBits, formatPrefix, networkOf, type Prefix } from "../wire/address.js";
import { ADDRESS_WORDS, type IpVersion, PrefixKey, type PrefixSet } from "../wire/prefix-set.js";
import type { CommonRoutes } from "./common-routes.js";
import { Arena, Fib, MAX_HOP, Rib, RouteUpdate, Trie, UpdateResult } from "./layout/lookup.js";
import type { Memory } from "./memory.js";

const VERSIONS = [4, 6] as const;
const RADIX_BITS = 11;
const FEWEST_TUNED_CHANGES = 10_000;

export interface Route {
  prefix: Prefix;
  hop: number;
}

/** What one IP version of a table takes. */
export interface TableUsage {
  routes: number;
  /** The trie, which lookups read. */
  lookupBytes: number;
  /** The tree of routes, which only updates read. */
  updateBytes: number;
}

const key = new PrefixKey();

/** Fills in an update for the fast path. Hop 0 removes the route. */
export function writeUpdate(update: RouteUpdate, { words, length, version }: PrefixKey, hop: number): void {
  update.word0 = words[0];
  update.word1 = words[1];
  update.word2 = words[2];
  update.word3 = words[3];
  update.length = length;
  update.version = version;
  update.hop = hop;
}

function readUpdate(update: RouteUpdate): Route {
  key.words.set([update.word0, update.word1, update.word2, update.word3]);
  key.length = update.length;
  key.version = update.version as IpVersion;
  return { prefix: key.prefix, hop: update.hop };
}

/** Indices in order of their first 32 bits, by radix sort. Routes added in that order find their path in the cache. */
export function byAddress({ words }: PrefixSet, count: number): Uint32Array {
  let [from, to] = [new Uint32Array(count), new Uint32Array(count)];
  const firstWords = from.map((_, index) => words[index * ADDRESS_WORDS]);
  for (let index = 0; index < count; index++) from[index] = index;
  for (let shift = 0; shift < 32 && count > 1 << RADIX_BITS; shift += RADIX_BITS) {
    const digitOf = (index: number): number => (firstWords[index] >>> shift) & ((1 << RADIX_BITS) - 1);
    const starts = new Uint32Array((1 << RADIX_BITS) + 1);
    for (let index = 0; index < count; index++) starts[digitOf(index) + 1]++;
    for (let digit = 1; digit < starts.length; digit++) starts[digit] += starts[digit - 1];
    for (let step = 0; step < count; step++) to[starts[digitOf(from[step])]++] = from[step];
    [from, to] = [to, from];
  }
  return from;
}

function checkHop(hop: number, route: PrefixKey): number {
  if (Number.isInteger(hop) && hop >= 1 && hop <= MAX_HOP) return hop;
  const Refusal = hop > MAX_HOP ? LimitError : InputError;
  throw new Refusal(
    `${hop} is not a next hop of ${formatPrefix(route.prefix)}; give a whole number from 1 to ${MAX_HOP}`,
  );
}

/** A longest-prefix-match table in shared memory. Host bits of prefixes are ignored. A change that fails changes nothing. */
export class RouteTable {
  /** The address of the fast path's `Fib`. */
  readonly at: number;
  readonly record: Fib;
  private readonly update: RouteUpdate;
  /** Calls of `add` and `remove` since `tune` last had work. */
  private changes = 0;
  /** Routes that lookups find, but that the tree of routes does not hold yet. */
  private folded: { common: CommonRoutes; hopOf: (index: number) => number } | undefined;

  constructor(private readonly memory: Memory) {
    this.at = memory.allocate(Fib.bytes + RouteUpdate.bytes);
    this.record = memory.record(Fib, this.at);
    this.update = memory.record(RouteUpdate, this.at + Fib.bytes);
  }

  /** Adds a route, or replaces its hop. */
  add(prefix: Prefix, hop: number): void {
    key.set(prefix).clearHostBits();
    this.apply(checkHop(hop, key));
  }

  /** Returns whether the route was there. */
  remove(prefix: Prefix): boolean {
    key.set(prefix).clearHostBits();
    return this.apply(0);
  }

  match(address: Address): Route | undefined {
    const { update } = this;
    this.unfold();
    writeUpdate(update, key.set({ address, length: addressBits(address) }), 0);
    if (!this.memory.wasm.fibMatch(this.at, update.at)) return undefined;
    return { prefix: networkOf({ address, length: update.length }), hop: update.hop };
  }

  /** Adds the first `count` routes, all or none, and then chooses the table's shape to suit them. */
  load(routes: PrefixSet, hopOf: (index: number) => number, count = routes.size): void {
    this.unfold();
    const order = byAddress(routes, count);
    const replaced = order.map((index) => checkHop(hopOf(index), routes.read(index, key)));
    const staged = this.stage(routes, order, replaced);
    if (staged === count && this.memory.wasm.fibCommit(this.at)) return;
    this.stage(routes, order.subarray(0, staged), replaced);
    for (const version of VERSIONS) if (this.usage(version).routes === 0) this.memory.wasm.fibClear(this.at, version);
    throw this.memory.fullError();
  }

  /**
   * Adds the common routes whose prefixes the table lacks, apart from those with hop 0. They take memory only in the
   * trie, whose nodes are shared with other tables, until the table is next changed or asked about its routes.
   */
  underlay(common: CommonRoutes, hopOf: (index: number) => number): void {
    const { memory } = this;
    const model = new RouteTable(memory);
    try {
      this.listed((at, count) => model.stageMissing(at, count));
      model.stageMissing(common.withHops(hopOf), common.prefixes.size);
      this.folded = { common, hopOf };
      for (const version of VERSIONS) {
        if (!memory.wasm.fibShare(this.at, model.at, version, common.nodes.at)) throw memory.fullError();
      }
    } finally {
      model.free();
    }
  }

  /** Makes the routes of `underlay` the table's own. Call it before the fast path is told to change the table. */
  unfold(): void {
    if (this.folded === undefined) return;
    const { common, hopOf } = this.folded;
    this.stageMissing(common.withHops(hopOf), common.prefixes.size);
    if (!this.memory.wasm.fibCommit(this.at)) throw this.memory.fullError();
    this.folded = undefined;
  }

  /** Chooses the table's shape again if much of it has changed, which costs a constant per change. */
  tune(): void {
    if (this.changes < FEWEST_TUNED_CHANGES || this.changes < this.size / 4) return;
    this.changes = 0;
    // If memory is too full for that, the old shape goes on serving.
    this.memory.wasm.fibCommit(this.at);
  }

  /** IPv4 first, by address, then by length. The table may change while they are read. */
  *routes(): Iterable<Route> {
    const copy = new DataView(
      this.listed((at, count) => this.memory.bytes.slice(at, at + count * RouteUpdate.bytes)).buffer,
    );
    for (let offset = 0; offset < copy.byteLength; offset += RouteUpdate.bytes)
      yield readUpdate(new RouteUpdate(copy, offset));
  }

  usage(version: IpVersion): TableUsage {
    const { memory, record } = this;
    this.unfold();
    const [rib, trie] = version === 4 ? [record.rib4, record.trie4] : [record.rib6, record.trie6];
    const arenaBytes = (arena: number): number => memory.record(Arena, arena).bytes;
    return {
      routes: rib && memory.record(Rib, rib).routes,
      lookupBytes: trie && arenaBytes(memory.record(Trie, trie).arena),
      updateBytes: rib && arenaBytes(memory.record(Rib, rib).arena),
    };
  }

  get size(): number {
    return this.usage(4).routes + this.usage(6).routes;
  }

  get bytes(): number {
    const usages = VERSIONS.map((version) => this.usage(version));
    return usages.reduce((sum, usage) => sum + usage.lookupBytes + usage.updateBytes, Fib.bytes + RouteUpdate.bytes);
  }

  /** Gives the memory back. Nothing may use the table afterward. */
  free(): void {
    for (const version of VERSIONS) this.memory.wasm.fibClear(this.at, version);
    this.memory.wasm.release(this.at, Fib.bytes + RouteUpdate.bytes);
  }

  private apply(hop: number): boolean {
    this.unfold();
    this.changes++;
    writeUpdate(this.update, key, hop);
    const result = this.memory.wasm.fibUpdate(this.at, this.update.at);
    if (result === UpdateResult.MemoryFull) throw this.memory.fullError();
    return result === UpdateResult.Done;
  }

  /** Calls `use` with the address of a RouteUpdate for each route. */
  private listed<T>(use: (at: number, count: number) => T): T {
    const { memory, size } = this;
    const at = memory.allocate(size * RouteUpdate.bytes);
    try {
      memory.wasm.fibList(this.at, at);
      return use(at, size);
    } finally {
      memory.wasm.release(at, size * RouteUpdate.bytes);
    }
  }

  private stageMissing(updates: number, count: number): void {
    if (!this.memory.wasm.fibStageMissing(this.at, updates, count)) throw this.memory.fullError();
  }

  /** Swaps the hops of the routes in `order` with those in `hops`. Returns how many fitted in memory. */
  private stage(routes: PrefixSet, order: Uint32Array, hops: Uint32Array): number {
    const { update } = this;
    for (let step = 0; step < order.length; step++) {
      writeUpdate(update, routes.read(order[step], key), hops[step]);
      if (!this.memory.wasm.fibStage(this.at, update.at)) return step;
      hops[step] = update.hop;
    }
    return order.length;
  }
}
