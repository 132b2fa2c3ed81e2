// The slots that LSPs hold in a star's calendar. The LSPs of a tunnel that is moving share theirs: the newest has them.
import type { Release } from "../../control/rsvp/lsp.js";
import { oncePer } from "../../network/state.js";
import type { PhotonicStar } from "../star/star.js";

export interface Claim {
  from: number;
  to: number;
  slots: number;
  core: number;
}

interface Share {
  /** The oldest first. */
  claims: Claim[];
  release?: Release;
}

const sharesOf = oncePer((_: PhotonicStar) => new Map<string, Share>());

/** Undefined if the calendar has no room. Claims with one `key` share. */
export function claimSlots(star: PhotonicStar, key: string, claim: Claim): Release | undefined {
  const [shares, { reservations }] = [sharesOf(star), star];
  const share = shares.get(key) ?? { claims: [] };
  const serveNewest = (): void => {
    share.release?.();
    const newest = share.claims.at(-1);
    const reservation = newest && reservations.reserve(newest.from, newest.to, newest.slots, newest.core);
    share.release = reservation && (() => reservations.release(reservation));
    if (newest === undefined) shares.delete(key);
    else shares.set(key, share);
  };
  const withdraw = (): void => {
    const wasServed = share.claims.at(-1) === claim;
    share.claims = share.claims.filter((other) => other !== claim);
    if (wasServed) serveNewest();
  };
  share.claims.push(claim);
  serveNewest();
  if (share.release !== undefined) return withdraw;
  withdraw();
  return undefined;
}
