// What a node's OSPF offers to the node's other protocols. Bandwidths are in bits per second.
import type { Prefix } from "../wire/address.js";
import type { Domain, FibName, NextHop } from "./host.js";

/** Setup priorities run from 0, the highest, to 7. */
export const PRIORITIES = 8;

/** One direction of a link, as the router at its near end advertises it. */
export interface TeLink {
  /** Router IDs. One end of a star's bundled link is the v-ASBR. */
  readonly from: number;
  readonly to: number;
  /** Interface addresses. The v-ASBR's end of a bundled link has the v-ASBR's router ID. */
  readonly localAddress: number;
  readonly remoteAddress: number;
  /** `tdm` is the T link beside a control channel. */
  readonly switching: "packet" | "tdm";
  readonly metric: number;
  readonly maxBandwidth: number;
  /** By priority. The wire holds 24 significant bits. */
  readonly unreserved: readonly number[];
}

export interface IgpRoute {
  readonly prefix: Prefix;
  readonly cost: number;
  /** Empty for the node's own prefixes. */
  readonly nextHops: readonly NextHop[];
  /** Another router of the AS brought it in from BGP. */
  readonly fromBgp?: boolean;
}

/** A star as one of its edges is configured to see it. */
export interface StarAttachment {
  /** The edge's interface to the star. */
  readonly interface: number;
  /** Every edge, this one included, in the star's order. */
  readonly edges: readonly StarEdge[];
}

export interface StarEdge {
  readonly routerId: number;
  readonly as: number;
  /** On the star. */
  readonly address: number;
  /** The router ID under which the cores appear in this edge's AS: the v-ASBR. */
  readonly virtualBorder: number;
}

export interface Igp {
  /** The TE database: the same array until a TE LSA changes. */
  teLinks(): readonly TeLink[];
  /** The router IDs of the AS's border routers, v-ASBRs among them. */
  borderRouters(): readonly number[];
  /** The router that has this router ID or interface address, or else one that advertises a subnet that holds it. */
  routerOf(address: number): number | undefined;
  domainOf(address: number): Domain;
  /** The longest match. */
  lookup(fib: FibName, address: number): IgpRoute | undefined;
  routes(fib: FibName): IgpRoute[];
  /** Advertises a route that came from BGP or from `other` sources, or with undefined withdraws it. IPv4 only. */
  redistribute(prefix: Prefix, from: "bgp" | "other" | undefined): void;
  /** Called after each SPF run that changed a route. */
  onRoutesChange(listener: () => void): void;
  /** Called soon after TE LSAs change, once for a burst. */
  onTeChange(listener: () => void): void;
  /** What can be reserved on an interface; on a control channel, that is on the T link beside it. */
  capacity(interfaceIndex: number): number;
  /**
   * Advertises what is left of `capacity`, by priority. An edge also speaks for the v-ASBR's end of its bundled link:
   * that is the direction `in`.
   */
  setUnreserved(interfaceIndex: number, unreserved: readonly number[], direction?: "out" | "in"): void;
  readonly stars: readonly StarAttachment[];
}
