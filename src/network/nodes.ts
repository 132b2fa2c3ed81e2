// The parts of a network, as features see them.
import type { BridgeSpec, HostSpec, LinkSpec, RouterSpec } from "../document/base.js";
import type { EngineBridge } from "../engine/bridge.js";
import type { EngineHost } from "../engine/host.js";
import type { Port } from "../engine/layout/link.js";
import type { Wire } from "../engine/link.js";
import type { EngineRouter, Neighbor } from "../engine/router.js";
import { sum } from "../sum.js";
import { type Address, addressKey, formatAddress, type Prefix } from "../wire/address.js";
import type { Routing } from "./routes/routing.js";
import { oncePer } from "./state.js";

interface NodeBase {
  name: string;
  /** In the order of the engine node's ports. */
  interfaces: Interface[];
}

/** A host, or a port to the outside. */
export interface HostNode extends NodeBase {
  type: "host";
  spec: HostSpec;
  engine: EngineHost;
  /** Stations that the scenario does not know may lie behind it, so routers must ask for their addresses. */
  open: boolean;
}

export interface RouterNode extends NodeBase {
  type: "router";
  spec: RouterSpec;
  engine: EngineRouter;
  /** Also an address of the router. */
  id: number;
  routing: Routing;
}

export interface BridgeNode extends NodeBase {
  type: "bridge";
  spec: BridgeSpec;
  engine: EngineBridge;
  id: number;
  /** Its backbone address. */
  mac: number;
}

export type NetworkNode = HostNode | RouterNode | BridgeNode;

export interface Link {
  name: string;
  spec: LinkSpec;
  ends: [Interface, Interface];
  /** `wires[n]` leaves `ends[n]`. */
  wires: [Wire, Wire];
}

/** A node's end of a link, or its place on a star. */
export interface Interface {
  node: NetworkNode;
  /** Its place among the node's interfaces, and its port's among the ports. */
  index: number;
  /** Of the link or star. */
  name: string;
  kind: "packet" | "ipcc" | "star";
  port: Port;
  mac: number;
  /** Bits per second. */
  rate: number;
  /** On a star: what works of the rate toward each core. */
  lanes?: number[];
  cost: number;
  mtu: number;
  up: boolean;
  /** An IPv4 address with its prefix length, and perhaps an IPv6 one. A bridge has them only toward another. */
  addresses: Prefix[];
  /** The hosts and routers that share a link, a LAN, a service or a star with it, itself included. */
  segment: Interface[];
  /** What ARP and neighbor discovery have found, by `formatAddress`. */
  learned: Map<string, Neighbor>;
  link?: Link;
  /** On a star: what a packet's `port` must be for the star to bring it here. */
  edge?: number;
}

/** What works of the interface's rate. */
export const capacityOf = ({ rate, lanes }: Interface): number => (lanes ? sum(lanes) : rate);

/** The interface at the other end of a link. */
export function farEnd(near: Interface): Interface | undefined {
  return near.link?.ends.find((end) => end !== near);
}

/** The interface's address of the same IP version as `like`. */
export function addressLike(at: Interface, like: Address): Prefix | undefined {
  return at.addresses.find(({ address }) => typeof address === typeof like);
}

export function isOpen(at: Interface): boolean {
  return at.segment.some(({ node }) => node.type === "host" && node.open);
}

function asNeighbor(at: Interface): Neighbor {
  return { mac: at.mac, peer: at.edge };
}

/** The addresses by which its segment knows an interface: its own, and its router's ID. */
export function addressesAt({ node, addresses }: Interface): Address[] {
  return [...addresses.map(({ address }) => address), ...(node.type === "host" ? [] : [node.id])];
}

const directoryOf = oncePer(
  (segment: Interface[]) =>
    new Map(segment.flatMap((member) => addressesAt(member).map((own) => [addressKey(own), member]))),
);

/** The member of an interface's segment that has an address there, or has it as its router ID. */
export function holderOf(at: Interface, address: Address): Interface | undefined {
  return directoryOf(at.segment).get(addressKey(address));
}

/** Where to send a frame for an address on an interface's segment. Undefined if it must be asked for first. */
export function neighborAt(at: Interface, address: Address | undefined): Neighbor | undefined {
  const others = at.segment.length === 2 ? at.segment.filter((member) => member !== at) : [];
  const holder = (address === undefined ? undefined : holderOf(at, address)) ?? others[0];
  if (holder !== undefined && !(holder.node.type === "host" && holder.node.open)) return asNeighbor(holder);
  return address === undefined ? undefined : at.learned.get(formatAddress(address));
}
