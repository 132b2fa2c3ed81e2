// Holds work back until a neighbor's MAC address is known.
import { type Address, formatAddress } from "../../wire/address.js";
import type { Clock } from "../clock.js";
import { after, SECOND } from "../host.js";
import { solicit } from "./discovery.js";
import type { Attachment } from "./station.js";

const ATTEMPTS = 3;
const MAX_WANTED = 256;
const MAX_HELD = 16;

/** What to do once the neighbor has answered, or has failed to. */
export interface Waiter {
  retry(): void;
  giveUp?(): void;
}

/** For one interface. */
export class Resolver {
  private readonly wanted = new Map<string, Waiter[]>();

  constructor(
    private readonly clock: Clock,
    private readonly via: Attachment,
  ) {}

  /** Asks for an address once a second, three times. The waiter is forgotten if too much is held. */
  resolve(address: Address, waiter: Waiter): void {
    const key = formatAddress(address);
    const waiting = this.wanted.get(key);
    if (waiting !== undefined && waiting.length < MAX_HELD) waiting.push(waiter);
    if (waiting !== undefined || this.wanted.size === MAX_WANTED) return;
    const held = [waiter];
    const ask = (attempt: number): void => {
      if (this.wanted.get(key) !== held) return;
      if (attempt > ATTEMPTS) {
        this.wanted.delete(key);
        for (const each of held) each.giveUp?.();
        return;
      }
      solicit(this.via, address);
      after(this.clock, SECOND, () => ask(attempt + 1));
    };
    this.wanted.set(key, held);
    ask(1);
  }

  resolved(address: Address): void {
    const key = formatAddress(address);
    const held = this.wanted.get(key) ?? [];
    this.wanted.delete(key);
    for (const waiter of held) waiter.retry();
  }
}
