// Gives each host and router its ARP, neighbor discovery and ICMP.
import { Resolver, type Waiter } from "../../control/responder/resolver.js";
import { datagramIn, Responder } from "../../control/responder/responder.js";
import { type Attachment, ipFrame } from "../../control/responder/station.js";
import { FrameKind } from "../../engine/layout/core.js";
import { Punt } from "../../engine/layout/link.js";
import { type Asker, askersOf } from "../../network/control/host.js";
import { defineFeature } from "../../network/feature.js";
import type { Network, PuntedFrame } from "../../network/network.js";
import { type HostNode, holderOf, type Interface, isOpen, neighborAt, type RouterNode } from "../../network/nodes.js";
import { fibsUsing, hostRoute } from "../../network/routes/connected.js";
import { type Address, formatAddress, prefixContains } from "../../wire/address.js";
import type { IcmpKind } from "../../wire/icmp.js";
import type { IpPacket } from "../../wire/ip.js";

/** On each interface. */
const MAX_LEARNED = 4096;

const ERRORS: Partial<Record<Punt, IcmpKind>> = {
  [Punt.TtlExpired]: "timeExceeded",
  [Punt.TooBig]: "tooBig",
  [Punt.NoRoute]: "noRoute",
  [Punt.BeyondScope]: "beyondScope",
};

function attachmentOf(network: Network, via: Interface, learn: Attachment["learn"]): Attachment {
  return { mac: via.mac, addresses: via.addresses, send: (frame) => network.send(via, frame), learn };
}

const addressesOf = ({ interfaces }: HostNode | RouterNode): Address[] =>
  interfaces.flatMap(({ addresses }) => addresses.map(({ address }) => address));

function serveHost(network: Network, host: HostNode): void {
  const responder = new Responder({ addresses: addressesOf(host) });
  // A host's generators are told their MAC addresses, so it has nothing to learn.
  const ignore = (): void => {};
  network.onPunt(host, ({ from, bytes }) => responder.receive(attachmentOf(network, from, ignore), bytes));
}

/** Whether the address is one that a station outside the scenario may have on this interface. */
function isOutsider(via: Interface, address: Address): boolean {
  const holder = holderOf(via, address)?.node;
  if (holder !== undefined) return holder.type === "host" && holder.open;
  return isOpen(via) && via.addresses.some((subnet) => prefixContains(subnet, address));
}

class RouterResponder implements Asker {
  private readonly responder: Responder;
  private readonly resolvers = new Map<Interface, Resolver>();

  constructor(
    private readonly network: Network,
    private readonly router: RouterNode,
  ) {
    const addresses = [router.id, ...addressesOf(router)];
    this.responder = new Responder({ addresses, route: (packet) => this.route(packet) });
  }

  handle({ reason, from, bytes, mtu, hop }: PuntedFrame): void {
    const via = this.attachment(from);
    if (reason === Punt.Local) this.responder.receive(via, bytes);
    const error = ERRORS[reason];
    if (error) this.responder.refuse(via, bytes, error, mtu, (packet) => this.routeError(packet, bytes, hop));
    if (reason === Punt.NoNeighbor) this.hold(from, bytes);
  }

  ask(via: Interface, address: Address, retry: () => void): void {
    this.resolverOn(via).resolve(address, { retry });
  }

  askOnRoute(destination: Address, retry: () => void): boolean {
    return this.resolveFor(destination, { retry });
  }

  private resolverOn(via: Interface): Resolver {
    const resolver = this.resolvers.get(via) ?? new Resolver(this.network.clock, this.attachment(via));
    this.resolvers.set(via, resolver);
    return resolver;
  }

  private attachment(via: Interface): Attachment {
    return attachmentOf(this.network, via, (address, mac) => this.learn(via, address, mac));
  }

  private route(packet: IpPacket): void {
    const send = (): void => this.network.originate(this.router, ipFrame(packet));
    if (!this.resolveFor(packet.destination, { retry: send })) send();
  }

  /** A router inside an LSP may know no way back. The error then goes on to the LSP's end (RFC 3032, section 2.3.2). */
  private routeError(error: IpPacket, frame: Uint8Array, labeledHop: number): void {
    const { routing } = this.router;
    const onward = routing.nextHopsOf(labeledHop).at(0);
    const neighbor = onward && neighborAt(onward.via, onward.address);
    if (onward === undefined || neighbor === undefined || routing.match("G", error.destination) !== undefined) {
      this.route(error);
      return;
    }
    const labels = [...(onward.labels ?? []), ...(datagramIn(frame)?.labels ?? [])];
    this.network.send(onward.via, ipFrame(error, onward.via.mac, { mac: neighbor.mac, labels }), neighbor.peer);
  }

  /** The fast path has dropped the frame. Once the neighbor answers, a copy arrives again as a protocol's packet. */
  private hold(from: Interface, bytes: Uint8Array): void {
    const { plane, clock } = this.network;
    const destination = datagramIn(bytes)?.packet.destination;
    if (destination === undefined) return;
    this.resolveFor(destination, {
      retry: () =>
        plane.commands.inject({ kind: FrameKind.Arrive, port: from.port.at, time: clock.now(), flow: 0, bytes }),
      giveUp: () => this.responder.refuse(this.attachment(from), bytes, "noNeighbor"),
    });
  }

  /** Starts to resolve a next hop toward the destination that needs it. False if none does. */
  private resolveFor(destination: Address, waiter: Waiter): boolean {
    const { routing } = this.router;
    const unknown = routing.fibs
      .flatMap((fib) => routing.nextHopsOf(routing.match(fib, destination)?.hop ?? routing.noRouteHop))
      .map(({ via, address = destination }) => ({ via, address }))
      .find(({ via, address }) => isOutsider(via, address) && neighborAt(via, address) === undefined);
    if (unknown !== undefined) this.resolverOn(unknown.via).resolve(unknown.address, waiter);
    return unknown !== undefined;
  }

  private learn(via: Interface, address: Address, mac: number): void {
    const { routing } = this.router;
    const known = via.learned.get(formatAddress(address));
    if (!isOutsider(via, address) || (known === undefined && via.learned.size === MAX_LEARNED)) return;
    if (known?.mac !== mac) routing.learnNeighbor(via, address, { mac });
    for (const fib of fibsUsing(this.router, via)) {
      routing.setRoute("connected", fib, hostRoute(address), routing.hopFor([{ via, address }]));
    }
    this.resolvers.get(via)?.resolved(address);
  }
}

export const respondersFeature = defineFeature({
  name: "responders",

  start(network) {
    for (const host of network.nodesOfType("host")) if (host.spec.type === "host") serveHost(network, host);
    for (const router of network.nodesOfType("router")) {
      const responder = new RouterResponder(network, router);
      network.onPunt(router, (frame) => responder.handle(frame));
      if (router.interfaces.some(isOpen)) askersOf(network).set(router, responder);
    }
  },
});
