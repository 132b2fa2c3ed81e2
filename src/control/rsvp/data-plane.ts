// What RSVP needs of its node beyond the control host.
import type { ControlInterface } from "../host.js";
import type { Label, Lsp, Neighbor, Release } from "./lsp.js";

/** One LSP's way through one node. The head has no `upstream`, and the tail no `downstream`. */
export interface CrossConnect {
  readonly lsp: Lsp;
  readonly upstream?: Neighbor;
  readonly downstream?: Neighbor;
  readonly inLabel?: Label;
  readonly outLabel?: Label;
  /** The label of the way back, on a bidirectional LSP. */
  readonly upstreamLabel?: Label;
  /** Set when `downstream` lies across a star. */
  readonly crossing?: { readonly core: number; readonly bandwidth: number };
}

/** A node accounts for what it sends. A star's edge also accounts for what the cores send it. */
export type Direction = "out" | "in";

/** A star, as one of its edges sees it. */
export interface StarPort {
  /** Reservations are multiples of this rate: one slot in every frame. */
  readonly slotRate: number;
  /** By core, what can be reserved now between it and the edge; 0 for a core that is out of reach. */
  capacities(direction: Direction): number[];
}

export interface DataPlane {
  /** The B-MAC at which this node's ESPs end. */
  readonly backboneMac: number;
  /** The B-VIDs that static tunnels hold. */
  readonly staticVids: ReadonlySet<number>;
  /** A free MPLS label. What gives it back is added to `holds`. */
  takeLabel(holds: Release[]): number;
  starPort(via: ControlInterface): StarPort;
  /** Programs the tables. Undefined when they have no room. */
  connect(crossConnect: CrossConnect): Release | undefined;
}

/** What BGP has told the node about other providers. */
export interface Reachability {
  originAs(address: number): number | undefined;
  /** The router IDs of the live edges that an AS has on an exchange. */
  exchangeEdges(as: number): readonly number[];
}
