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

/** A star, as one of its edges sees it. */
export interface StarPort {
  readonly cores: number;
  /** What can be reserved between the edge and one core, each way. */
  readonly coreCapacity: number;
  /** Reservations are multiples of this rate: one slot in every frame. */
  readonly slotRate: number;
  isCoreUp(core: number): boolean;
}

export interface DataPlane {
  /** The B-MAC at which this node's ESPs end. */
  readonly backboneMac: number;
  /** MPLS labels and B-VIDs that static tunnels hold. */
  readonly staticLabels: ReadonlySet<number>;
  readonly staticVids: ReadonlySet<number>;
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
