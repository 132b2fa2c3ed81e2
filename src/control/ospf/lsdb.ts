// The link-state database. A large emulation holds millions of LSAs, so none is an object: their bytes lie end to end
// in one buffer, and an LSA is known by its slot, an index into a few arrays that stays the same until it is removed.
import {
  type LsaHeader,
  type LsaKey,
  lsaBody,
  lsaHasKey,
  lsaLengthAt,
  lsaTypeAt,
  parseLsaHeader,
  setLsaAge,
} from "../../wire/ospf/lsa.js";
import type { Clock } from "../clock.js";
import { SECOND } from "../host.js";

/** Seconds. */
export const MAX_AGE = 3600;
const MAX_AGE_DIFFERENCE = 900;
export const MAX_SEQUENCE = 0x7fff_ffff;

export type Slot = number;
const NO_SLOT = -1;

/** Positive when `a` is the newer instance, 0 when they are the same (RFC 2328, 13.1). */
export function compareInstances(a: LsaHeader, b: LsaHeader): number {
  if (a.sequence !== b.sequence) return a.sequence - b.sequence;
  if (a.checksum !== b.checksum) return a.checksum - b.checksum;
  if (a.age >= MAX_AGE || b.age >= MAX_AGE) return Number(a.age >= MAX_AGE) - Number(b.age >= MAX_AGE);
  return Math.abs(a.age - b.age) > MAX_AGE_DIFFERENCE ? b.age - a.age : 0;
}

export const keyText = ({ type, id, router }: LsaKey): string => `${type} ${id} ${router}`;

export class Lsdb {
  private store = new Uint8Array(1024);
  private used = 0;
  /** By slot: where the LSA starts in `store`, or NO_SLOT for a free slot. */
  private readonly offsets: number[] = [];
  /** By slot: when its age was 0. */
  private readonly births: number[] = [];
  /** By slot: when flooding brought it, or -Infinity if it came another way. */
  private readonly arrivals: number[] = [];
  /** A hash table: the first slot of each chain, and by slot the next. */
  private chains = new Int32Array(16).fill(NO_SLOT);
  private readonly next: Slot[] = [];
  private readonly free: Slot[] = [];

  constructor(private readonly clock: Clock) {}

  get size(): number {
    return this.offsets.length - this.free.length;
  }

  find(key: LsaKey): Slot | undefined {
    for (let slot = this.chains[this.chainOf(key)]; slot !== NO_SLOT; slot = this.next[slot]) {
      if (lsaHasKey(this.store, this.offsets[slot], key)) return slot;
    }
    return undefined;
  }

  /** Every LSA, those at MaxAge too. */
  slots(): Slot[] {
    return [...this.offsets.keys()].filter((slot) => this.offsets[slot] !== NO_SLOT);
  }

  /** The LSAs of one type that are in force. */
  live(type: number): Slot[] {
    const found: Slot[] = [];
    for (let slot = 0; slot < this.offsets.length; slot++) {
      const offset = this.offsets[slot];
      if (offset !== NO_SLOT && lsaTypeAt(this.store, offset) === type && this.age(slot) < MAX_AGE) found.push(slot);
    }
    return found;
  }

  age(slot: Slot): number {
    return Math.min(MAX_AGE, Math.floor((this.clock.now() - this.births[slot]) / SECOND));
  }

  /** When the LSA reaches MaxAge. */
  expiry(slot: Slot): number {
    return this.births[slot] + MAX_AGE * SECOND;
  }

  arrival(slot: Slot): number {
    return this.arrivals[slot];
  }

  /** With its present age. */
  header(slot: Slot): LsaHeader {
    const header = parseLsaHeader(this.store, this.offsets[slot]);
    header.age = this.age(slot);
    return header;
  }

  /** A view, like `outgoing`. */
  body(slot: Slot): Uint8Array {
    return lsaBody(this.bytes(slot));
  }

  /** The LSA to send now, a second older for its trip. */
  outgoing(slot: Slot): Uint8Array {
    const lsa = this.bytes(slot);
    setLsaAge(lsa, Math.min(MAX_AGE, this.age(slot) + 1));
    return lsa;
  }

  /** Copies the LSA in, over any other instance of it. */
  install(header: LsaHeader, lsa: Uint8Array, flooded: boolean): Slot {
    if (this.used + lsa.length > this.store.length) this.compact(lsa.length);
    const slot = this.find(header) ?? this.addSlot(header);
    const now = this.clock.now();
    this.store.set(lsa, this.used);
    this.offsets[slot] = this.used;
    this.used += lsa.length;
    this.births[slot] = now - header.age * SECOND;
    this.arrivals[slot] = flooded ? now : -Infinity;
    return slot;
  }

  /** Sets the age to MaxAge. */
  expire(slot: Slot): void {
    this.births[slot] = -Infinity;
  }

  remove(slot: Slot): void {
    const chain = this.chainOf(this.header(slot));
    let before = this.chains[chain];
    if (before === slot) this.chains[chain] = this.next[slot];
    else {
      while (this.next[before] !== slot) before = this.next[before];
      this.next[before] = this.next[slot];
    }
    this.offsets[slot] = NO_SLOT;
    this.free.push(slot);
  }

  private bytes(slot: Slot): Uint8Array {
    const offset = this.offsets[slot];
    return this.store.subarray(offset, offset + lsaLengthAt(this.store, offset));
  }

  private chainOf({ type, id, router }: LsaKey): number {
    const hash = Math.imul(Math.imul(router, 0x85ebca6b) + id + type, 0x9e3779b1);
    return hash >>> (Math.clz32(this.chains.length) + 1);
  }

  private link(slot: Slot, key: LsaKey): void {
    const chain = this.chainOf(key);
    this.next[slot] = this.chains[chain];
    this.chains[chain] = slot;
  }

  private addSlot(key: LsaKey): Slot {
    if (this.size >= this.chains.length) {
      this.chains = new Int32Array(4 * this.chains.length).fill(NO_SLOT);
      for (const slot of this.slots()) this.link(slot, this.header(slot));
    }
    const slot = this.free.pop() ?? this.offsets.length;
    this.link(slot, key);
    return slot;
  }

  /** Moves the LSAs to a new buffer with as much room again, and leaves replaced instances behind. */
  private compact(more: number): void {
    const old = this.store;
    const slots = this.slots();
    const needed = slots.reduce((sum, slot) => sum + lsaLengthAt(old, this.offsets[slot]), more);
    const store = new Uint8Array(2 * needed);
    if (needed - more === this.used) store.set(old.subarray(0, this.used));
    else {
      this.used = 0;
      for (const slot of slots) {
        const lsa = this.bytes(slot);
        store.set(lsa, this.used);
        this.offsets[slot] = this.used;
        this.used += lsa.length;
      }
    }
    this.store = store;
  }
}
