// Holds work back until a neighbor's MAC address is known.
import { type Address, formatAddress } from "../../wire/address.js";
import type { Clock } from "../clock.js";
import { after, SECOND } from "../host.js";
import { solicit } from "./discovery.js";
import type { Attachment } from "./station.js";

const ATTEMPTS = 3;
const MAX_WANTED = 256;
const MAX_HELD = 16;

/** For one interface. */
export class Resolver {
  private readonly wanted = new Map<string, (() => void)[]>();

  constructor(
    private readonly clock: Clock,
    private readonly via: Attachment,
  ) {}

  /** Asks for an address once a second, three times. `retry` runs if there is an answer, unless too much is held. */
  resolve(address: Address, retry: () => void): void {
    const key = formatAddress(address);
    const waiting = this.wanted.get(key);
    if (waiting !== undefined && waiting.length < MAX_HELD) waiting.push(retry);
    if (waiting !== undefined || this.wanted.size === MAX_WANTED) return;
    const held = [retry];
    const ask = (attempt: number): void => {
      if (this.wanted.get(key) !== held) return;
      if (attempt > ATTEMPTS) {
        this.wanted.delete(key);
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
    for (const retry of held) retry();
  }
}
