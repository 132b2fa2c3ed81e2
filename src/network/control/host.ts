// A node's ControlHost on the engine: packets by the punt and inject rings, and routes by the command ring.
import type { Timer } from "../../control/clock.js";
import {
  type ControlHost,
  type ControlInterface,
  type Domain,
  type FibName,
  type NextHop,
  NO_ADDRESS,
  type PacketHandler,
  type RouteSource,
} from "../../control/host.js";
import { Punt } from "../../engine/layout/link.js";
import { type Random, seededRandom } from "../../random.js";
import type { Address, Prefix } from "../../wire/address.js";
import { EtherType, emitEthernet, parseEthernet } from "../../wire/ethernet.js";
import { Fragments } from "../../wire/fragments.js";
import { type IpPacket, parseIp } from "../../wire/ip.js";
import { emitFragments } from "../../wire/ipv4-fragments.js";
import { onCapacityChange } from "../capacity.js";
import type { Network, PuntedFrame } from "../network.js";
import { type BridgeNode, capacityOf, type Interface, isOpen, neighborAt, type RouterNode } from "../nodes.js";
import { perNetwork } from "../state.js";
import type { ControlLog } from "./log.js";

export type ControlNode = RouterNode | BridgeNode;

/** The first private AS number, for a node that names none. */
const DEFAULT_AS = 64512;
/** A stranger could otherwise make up a new text with every packet. */
const MOST_WARNINGS = 100;
const MULTICAST_MAC = 0x01_00_5e_00_00_00;
const MULTICAST_GROUP_BITS = 0x7f_ffff;
const FOR_THIS_NODE: ReadonlySet<Punt> = new Set([Punt.Routing, Punt.Protocol, Punt.Local]);

export const asOf = (node: ControlNode): number => (node.type === "router" ? node.spec.as : undefined) ?? DEFAULT_AS;
export const domainOf = (node: ControlNode): Domain => (node.type === "router" ? node.spec.domain : "P");
export const ipv4AddressOf = (at: Interface): number => (at.addresses[0]?.address as number | undefined) ?? NO_ADDRESS;

const isMulticast = (address: Address): address is number => typeof address === "number" && address >>> 28 === 0xe;

const lossOf = perNetwork(() => ({ share: 0 }));

/** Has every node lose this share of the protocols' packets as it receives them. */
export function setControlLoss(network: Network, share: number): void {
  lossOf(network).share = share;
}

/** How a router finds the MAC address of a station outside the scenario. `retry` is called once it has. */
export interface Asker {
  ask(via: Interface, address: Address, retry: () => void): void;
  /** False if the route to the destination has no next hop to ask for. */
  askOnRoute(destination: Address, retry: () => void): boolean;
}

/** For the routers that such stations may be next to. */
export const askersOf = perNetwork(() => new Map<ControlNode, Asker>());

const warnedOf = perNetwork(() => new Set<string>());

function controlInterface(at: Interface): ControlInterface {
  const { index, name, kind, rate, cost, mtu } = at;
  const addressing = { address: ipv4AddressOf(at), prefixLength: at.addresses[0]?.length ?? 0 };
  return {
    ...{ index, name, kind, rate, cost, mtu, ...addressing },
    get up() {
      return at.up;
    },
    get capacity() {
      return capacityOf(at);
    },
  };
}

export class EngineControlHost implements ControlHost {
  readonly name: string;
  readonly routerId: number;
  readonly as: number;
  readonly domain: Domain;
  readonly interfaces: readonly ControlInterface[];
  private readonly handlers = new Map<number, PacketHandler>();
  private readonly fragments = new Fragments();
  /** Thousands of routes share one array of next hops. */
  private readonly hops = new WeakMap<readonly NextHop[], number>();
  private readonly loss: Random;
  private nextPacketId = 0;

  constructor(
    private readonly network: Network,
    private readonly node: ControlNode,
    private readonly log: ControlLog,
  ) {
    this.name = node.name;
    this.routerId = node.id;
    this.as = asOf(node);
    this.domain = domainOf(node);
    this.interfaces = node.interfaces.map(controlInterface);
    this.loss = this.random("control loss");
    network.onPunt(node, (frame) => this.receive(frame));
    network.onInterfaceChange(node, ({ name, up }) => log.eventHappened(`${name} ${up ? "up" : "down"}`));
  }

  now(): number {
    return this.network.clock.now();
  }

  at(time: number, action: () => void): Timer {
    return this.network.clock.at(time, action);
  }

  random(stream: string): Random {
    return seededRandom(this.network.scenario.seed, `${stream} ${this.name}`);
  }

  send(by: ControlInterface, packet: IpPacket, neighbor = packet.destination): void {
    const { index, mtu } = by;
    const via = this.node.interfaces[index];
    const to = isMulticast(neighbor)
      ? { mac: MULTICAST_MAC + (neighbor & MULTICAST_GROUP_BITS), peer: undefined }
      : neighborAt(via, neighbor);
    if (to !== undefined) {
      for (const frame of this.framesOf(packet, mtu, via.mac, to.mac)) this.network.send(via, frame, to.peer);
    } else if (isOpen(via)) {
      askersOf(this.network)
        .get(this.node)
        ?.ask(via, neighbor, () => this.send(by, packet, neighbor));
    } else this.route(packet);
  }

  route(packet: IpPacket): void {
    const { node, network } = this;
    if (node.type !== "router") return;
    if (
      askersOf(network)
        .get(node)
        ?.askOnRoute(packet.destination, () => this.route(packet))
    )
      return;
    const mtu = node.interfaces.reduce((least, at) => Math.min(least, at.mtu), Infinity);
    for (const frame of this.framesOf(packet, mtu, 0, 0)) network.originate(node, frame);
  }

  onPacket(protocol: number, handler: PacketHandler): void {
    this.handlers.set(protocol, handler);
  }

  onInterfaceChange(listener: (changed: ControlInterface) => void): void {
    this.network.onInterfaceChange(this.node, ({ index }) => listener(this.interfaces[index]));
  }

  onCapacityChange(listener: (changed: ControlInterface) => void): void {
    onCapacityChange(this.node, ({ index }) => listener(this.interfaces[index]));
  }

  setRoute(source: RouteSource, fib: FibName, prefix: Prefix, nextHops: readonly NextHop[]): void {
    const { node } = this;
    if (node.type !== "router" || !node.routing.fibs.includes(fib)) return;
    node.routing.setRoute(source, fib, prefix, nextHops.length === 0 ? undefined : this.hopFor(node, nextHops));
    this.log.routeChanged(source);
  }

  setInTdmDomain(prefix: Prefix, inTdm: boolean): void {
    if (this.node.type === "router") this.node.routing.setDomain(prefix, inTdm ? "T" : undefined);
  }

  count(protocol: string, counter: string, amount = 1): void {
    this.log.count(protocol, counter, amount);
  }

  warn(message: string): void {
    const warned = warnedOf(this.network);
    if (warned.has(message) || warned.size === MOST_WARNINGS) return;
    warned.add(message);
    this.network.warn(message);
  }

  private hopFor({ routing, interfaces }: RouterNode, nextHops: readonly NextHop[]): number {
    let hop = this.hops.get(nextHops);
    if (hop === undefined) {
      hop = routing.hopFor(
        nextHops.map(({ interface: index, address, labels }) => ({ via: interfaces[index], address, labels })),
      );
      this.hops.set(nextHops, hop);
    }
    return hop;
  }

  private framesOf(packet: IpPacket, mtu: number, source: number, destination: number): Uint8Array[] {
    const etherType = typeof packet.source === "number" ? EtherType.ipv4 : EtherType.ipv6;
    const id = this.nextPacketId++ & 0xffff;
    return emitFragments({ id, ...packet }, mtu).map((payload) =>
      emitEthernet({ destination, source, etherType, payload }),
    );
  }

  private receive({ bytes, reason, from }: PuntedFrame): void {
    const frame = FOR_THIS_NODE.has(reason) ? parseEthernet(bytes) : undefined;
    if (frame?.etherType !== EtherType.ipv4 && frame?.etherType !== EtherType.ipv6) return;
    const part = parseIp(frame.payload);
    const handler = part && this.handlers.get(part.protocol);
    if (part === undefined || handler === undefined) return;
    if (this.loss() < lossOf(this.network).share) {
      this.count("ip", "lost");
      return;
    }
    const packet = this.fragments.complete(part);
    if (packet !== undefined) handler(packet, this.interfaces[from.index]);
  }
}
