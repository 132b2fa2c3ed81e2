// What names and describes a label-switched path. Bandwidths are in bits per second.
import type { ControlInterface } from "../host.js";
import { PRIORITIES } from "../igp.js";
import { TIMESLOT_RATE } from "../ospf/advertise.js";

/** What the LSP switches: MPLS packets, TDM timeslots, backbone Ethernet frames, or the slots of a star. */
export type LspKind = "mpls" | "tdm" | "pbb-te" | "slots";

export const LOWEST_PRIORITY = PRIORITIES - 1;

/** Rates cross the wire as 32-bit floats, so comparisons allow for this relative error. */
export const RATE_TOLERANCE = 1e-6;

/** The roundest rate that has the same form on the wire, so that every node books the same one: 9e9, not 8999999488. */
export function wireRate(bandwidth: number): number {
  for (let digits = 1; ; digits++) {
    const rate = Number(bandwidth.toPrecision(digits));
    if (Math.fround(rate / 8) === Math.fround(bandwidth / 8)) return rate;
  }
}

export interface LspId {
  /** Router IDs. */
  readonly head: number;
  readonly tail: number;
  readonly tunnelId: number;
  readonly extendedId: number;
  readonly lspId: number;
}

export interface Lsp extends LspId {
  readonly name: string;
  readonly kind: LspKind;
  readonly bandwidth: number;
  readonly setupPriority: number;
  readonly holdPriority: number;
  /** Set on the members of a diverse pair. `partner` is the other's LSP ID, or 0 while there is no other. */
  readonly pair?: { readonly role: "working" | "protecting"; readonly partner: number };
  /** Shared-explicit: it counts as one with the other such LSPs of its tunnel, on the links that they share. */
  readonly shared?: boolean;
  /** The circuit becomes a link between its ends. */
  readonly adjacency?: boolean;
}

/** A label as its 32-bit words: one for MPLS, one a timeslot for TDM, two for an ESP. */
export type Label = readonly number[];

/** An adjacent RSVP node. */
export interface Neighbor {
  readonly via: ControlInterface;
  readonly address: number;
}

/** Gives back something that was taken. */
export type Release = () => void;

export function lspKey({ head, tail, tunnelId, extendedId, lspId }: LspId): string {
  return `${head}/${tail}/${tunnelId}/${extendedId}/${lspId}`;
}

/** The same for LSPs that share their reservations. */
export function shareKey(lsp: Lsp): string {
  return lspKey(lsp.shared ? { ...lsp, lspId: -1 } : lsp);
}

export function sameNeighbor(a: Neighbor | undefined, b: Neighbor): boolean {
  return a?.via.index === b.via.index && a.address === b.address;
}

export function isBidirectional({ kind }: Lsp): boolean {
  return kind === "tdm" || kind === "pbb-te";
}

export function timeslotsOf({ bandwidth }: Lsp): number {
  return Math.round(bandwidth / TIMESLOT_RATE);
}
