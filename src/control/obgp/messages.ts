// What neighboring optical domains tell each other. A destination is the router ID of an OXC.
import type { Availability } from "../../paths/spectrum.js";

/** Keepalives say which wavelengths are exhausted, or how many of each are free, or nothing. */
export const OBGP_PROTOCOLS = ["obgp", "obgp+", "plain-obgp"] as const;
export type ObgpProtocol = (typeof OBGP_PROTOCOLS)[number];

/** How a source picks among the wavelengths that look equally good. */
export const ASSIGNMENTS = ["first-fit", "random"] as const;
export type Assignment = (typeof ASSIGNMENTS)[number];

export interface Reachability {
  readonly asPath: readonly number[];
  /** The (wavelength, multiplicity) pairs: what the path would offer if it carried nothing. */
  readonly multiplicity: Availability;
}

export interface PathState {
  readonly destination: number;
  /** The ENAW of each wavelength. OBGP tells only 0, for exhausted, from 1, and plain OBGP that only of the idle path. */
  readonly state: Availability;
}

export interface Update extends PathState {
  readonly type: "update";
  /** Left out to withdraw the destination. */
  readonly reachability?: Reachability;
}

export interface Keepalive {
  readonly type: "keepalive";
  /** Those that changed since they were last sent. */
  readonly states: readonly PathState[];
}

export type RoutingMessage = Update | Keepalive;
