// What forwarding does to one packet, whatever it is. The hot loops have their own ways for plain ones.
import { canGrow } from "../core/buffers";
import { Packet } from "../core/packet";
import { scaleBits } from "../core/random";
import { addressOf, nth } from "../core/span";
import { Worker } from "../core/world";
import { Port } from "../link/port";
import { decrementTtl } from "../packet/checksum";
import { ETHERNET_SOURCE, IPV4_TTL, IPV4_WIRE, IPV6_HOP_LIMIT, LABEL_BYTES, MPLS_WIRE } from "../packet/headers";
import { etherTypeBefore, ipLength } from "../packet/transport";
import { LABEL_TTL, pushLabels, ttlAddress } from "./mpls";
import { flowHash } from "./multipath";
import {
  Adjacency,
  AdjacencyKind,
  FAMILY_IPV6,
  FAMILY_MPLS,
  isOriginated,
  listOf,
  POPPED_IPV4,
  Router,
} from "./router";

/** @inline */
export function adjacencyOf(router: Router, hop: u32): Adjacency {
  return nth(router.adjacencies, select<u32>(router.exitHop, hop, hop === router.ownHop));
}

export function resolve(router: Router, packet: Packet, network: usize, hop: u32): Adjacency {
  let adjacency = adjacencyOf(router, hop);
  while (adjacency.kind === AdjacencyKind.Multipath || adjacency.kind === AdjacencyKind.Alias) {
    const pick = adjacency.count === 1 ? 0 : scaleBits(flowHash(packet, network, router.hashSalt), adjacency.count);
    adjacency = adjacencyOf(router, listOf(adjacency)[pick]);
  }
  return adjacency;
}

/** Writes both MAC addresses. @inline */
export function addressFrame(frame: usize, adjacency: Adjacency, port: Port): void {
  store<u64>(frame, load<u64>(addressOf(adjacency)));
  store<u32>(frame, load<u32>(addressOf(port), offsetof<Port>("mac")), ETHERNET_SOURCE);
  store<u16>(frame, load<u16>(addressOf(port), offsetof<Port>("mac") + 4), ETHERNET_SOURCE + 4);
}

/** @inline */
export function labelsOf(adjacency: Adjacency): u32 {
  return adjacency.kind === AdjacencyKind.Push ? adjacency.count : 0;
}

/** @inline */
export function expires(router: Router, packet: Packet, network: usize): bool {
  return !isOriginated(router, packet) && load<u8>(ttlAddress(network)) <= 1;
}

/** @inline */
export function exceedsMtu(router: Router, packet: Packet, network: usize, adjacency: Adjacency): bool {
  const labeled = etherTypeBefore(network) === MPLS_WIRE;
  const length = labeled ? <u32>(packet.data + packet.length - network) : ipLength(network);
  return length + LABEL_BYTES * labelsOf(adjacency) > router.ports[adjacency.port].mtu;
}

export function isForwardable(router: Router, packet: Packet, network: usize, adjacency: Adjacency): bool {
  if (adjacency.kind !== AdjacencyKind.Forward && adjacency.kind !== AdjacencyKind.Push) return false;
  if (expires(router, packet, network) || exceedsMtu(router, packet, network, adjacency)) return false;
  return adjacency.kind === AdjacencyKind.Forward || canGrow(packet, LABEL_BYTES * adjacency.count);
}

/** For a packet that `isForwardable`. Returns the port that it leaves by. */
export function rewrite(worker: Worker, router: Router, packet: Packet, network: usize, adjacency: Adjacency): Port {
  const port = router.ports[adjacency.port];
  if (!isOriginated(router, packet)) {
    if (etherTypeBefore(network) === IPV4_WIRE) decrementTtl(network);
    else store<u8>(ttlAddress(network), load<u8>(ttlAddress(network)) - 1);
  }
  if (adjacency.kind === AdjacencyKind.Push) {
    pushLabels(worker, router, packet, network, listOf(adjacency), adjacency.count);
  }
  addressFrame(packet.data, adjacency, port);
  return port;
}

/** Takes one from the TTL of a packet that has a hop. False, with nothing changed, if it would expire. @inline */
export function age(network: usize, kind: u32): bool {
  if (kind < FAMILY_IPV6 || kind === POPPED_IPV4) {
    if (load<u8>(network, IPV4_TTL) <= 1) return false;
    decrementTtl(network);
    return true;
  }
  const ttl = network + select<usize>(LABEL_TTL, IPV6_HOP_LIMIT, kind === FAMILY_MPLS);
  if (load<u8>(ttl) <= 1) return false;
  store<u8>(ttl, load<u8>(ttl) - 1);
  return true;
}
