// All that a protocol may use of its node. The same protocol code runs on the engine and on a test network.
import type { Random } from "../random.js";
import type { Address, Prefix } from "../wire/address.js";
import type { IpPacket } from "../wire/ip.js";
import type { Clock, Timer } from "./clock.js";

export const MILLISECOND = 1e6;
export const SECOND = 1e9;

/** The address of an interface that has none, such as a bridge's toward a customer. */
export const NO_ADDRESS = 0;

/** Packet or TDM. */
export type Domain = "P" | "T";

/** Global (every link), packet (P links) or TDM (control channels). */
export type FibName = "G" | "P" | "T";

export interface ControlInterface {
  /** The place in `ControlHost.interfaces`. */
  readonly index: number;
  /** The name of the link or star. */
  readonly name: string;
  /** An `ipcc` is the control channel of a T link. A `star` reaches every other edge of that star. */
  readonly kind: "packet" | "ipcc" | "star";
  readonly address: number;
  readonly prefixLength: number;
  /** Bits per second. On a star, over all cores and wavelengths. */
  readonly rate: number;
  /** What works of the rate. On a star it follows the cores: see `onCapacityChange`. */
  readonly capacity: number;
  readonly cost: number;
  /** The longest IP packet. */
  readonly mtu: number;
  /** Changes while the node runs: see `onInterfaceChange`. */
  readonly up: boolean;
}

export interface NextHop {
  /** An index into `ControlHost.interfaces`. */
  readonly interface: number;
  /** The neighbor's address there. */
  readonly address: Address;
  /** To push, the outermost first, where the way is an LSP. */
  readonly labels?: readonly number[];
}

/** Of two routes to one prefix, a connected or static one wins, then OSPF's, then BGP's. */
export type RouteSource = "ospf" | "bgp";

/** The packet's bytes are the handler's to keep. */
export type PacketHandler = (packet: IpPacket, from: ControlInterface) => void;

export interface ControlHost extends Clock {
  readonly name: string;
  /** Also an address of the node. */
  readonly routerId: number;
  readonly as: number;
  readonly domain: Domain;
  readonly interfaces: readonly ControlInterface[];
  /** The node's own seeded stream of that name. Call it once for each name. */
  random(stream: string): Random;
  /** Sends to the far end of a link, or on a star to the edge with the address `neighbor` (default: the destination). */
  send(via: ControlInterface, packet: IpPacket, neighbor?: Address): void;
  /** Sends by the node's classifier and FIBs, as if the packet were in transit. */
  route(packet: IpPacket): void;
  /** Takes this IP protocol's packets that are for this node: by address, by link-local multicast or by router alert. */
  onPacket(protocol: number, handler: PacketHandler): void;
  onInterfaceChange(listener: (changed: ControlInterface) => void): void;
  onCapacityChange(listener: (changed: ControlInterface) => void): void;
  /** Replaces the source's route to the prefix; no next hops withdraws it. A FIB that the node lacks is ignored. */
  setRoute(source: RouteSource, fib: FibName, prefix: Prefix, nextHops: readonly NextHop[]): void;
  /** Adds a prefix to the address-to-domain map, or removes it. An address that no prefix holds is in P. */
  setInTdmDomain(prefix: Prefix, inTdm: boolean): void;
  /** Adds to a counter of the result, such as ("ospf", "sent.hello") or ("rsvp", "malformed"). */
  count(protocol: string, counter: string, amount?: number): void;
  /** Tells the user, but each text only once. */
  warn(message: string): void;
}

export function after(clock: Clock, delay: number, action: () => void): Timer {
  return clock.at(clock.now() + delay, action);
}
