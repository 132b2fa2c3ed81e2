import { MILLISECOND, SECOND } from "../host.js";
import type { StarEdge } from "../igp.js";

/** Nanoseconds. */
export interface OspfTimers {
  /** These two are whole seconds, and the same at both ends of a link. */
  hello: number;
  dead: number;
  retransmit: number;
  /** The least time between two instances of one LSA: MinLSInterval. */
  lsaInterval: number;
  /** From a change in a quiet network to the SPF run. */
  spfDelay: number;
}

export const DEFAULT_TIMERS: OspfTimers = {
  hello: 10 * SECOND,
  dead: 40 * SECOND,
  retransmit: 5 * SECOND,
  lsaInterval: 5 * SECOND,
  spfDelay: 50 * MILLISECOND,
};

export interface InterfaceConfig {
  /** No hellos: only the subnet is advertised. */
  passive?: boolean;
  /** Of a passive interface: real routers may be there, so a hello is a sign of a missing setting. */
  wary?: boolean;
  /** A `known` LAN is a broadcast network. With `neighbor`, it is one if the real router at the far end says so. */
  lan?: "known" | "neighbor";
  /** On a LAN: how long to listen before the first election, if not the dead interval. */
  wait?: number;
  /** What can be reserved, if not the interface's rate. */
  capacity?: number;
  /** In the overlay model, the node of the other domain at the far end. No OSPF crosses such a link. */
  uni?: { routerId: number; address: number };
  /** On a star: every edge, with the cost of its bundled link. */
  edges?: readonly (StarEdge & { cost: number })[];
}

export interface OspfConfig {
  area: number;
  timers: OspfTimers;
  /** The overlay model runs one instance in each domain, and never sends the peer model's two bits. */
  model: "peer" | "overlay";
  /** Rule 1 keeps IPCCs apart from P links in SPF. Rule 2 marks them as IPCCs for the other nodes. */
  breakRules: readonly (1 | 2)[];
  /** The router has a link to another AS, or brings routes in from elsewhere. */
  asBorder: boolean;
  /** By the interface's index. */
  interfaces: readonly InterfaceConfig[];
}
