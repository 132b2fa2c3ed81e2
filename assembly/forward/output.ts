// The router's last stage, and the only one with effects outside the packet: all that it does is in time order.
import { canGrow } from "../core/buffers";
import { Drop, dropPacket } from "../core/drops";
import { CONTROL_FLOW, Packet, PORT_LOCAL } from "../core/packet";
import { scaleBits } from "../core/random";
import { addressOf, nth } from "../core/span";
import { VectorState } from "../core/vector";
import { Worker } from "../core/world";
import { Port, sendDirect, transmit } from "../link/port";
import { acceptControl, Punt, punt } from "../link/punt";
import { EXIT_PORT_MASK, transmitAll } from "../link/transmit";
import { decrementTtl } from "../packet/checksum";
import {
  ETHERNET_BYTES,
  ETHERNET_SOURCE,
  IPV4_DESTINATION,
  IPV4_PROTOCOL,
  IPV4_TTL,
  IPV4_WIRE,
  IPV6_HOP_LIMIT,
  LABEL_BYTES,
  MPLS_WIRE,
  PROTOCOL_OSPF,
  PROTOCOL_RSVP,
  PROTOCOL_TCP,
} from "../packet/headers";
import { etherTypeBefore, ipLength, skipTags } from "../packet/transport";
import { deliver } from "../traffic/receiver";
import { LABEL_TTL, pushLabels, ttlAddress } from "./mpls";
import { flowHash } from "./multipath";
import {
  ACCEPT,
  Adjacency,
  AdjacencyKind,
  FAMILY_IPV6,
  FAMILY_MPLS,
  isOriginated,
  listOf,
  POPPED_IPV4,
  Router,
  SEND_DIRECT,
  SETTLED,
} from "./router";

/** The first byte of 224.0.0.0/24. */
const LOCAL_MULTICAST: u8 = 224;

/** Only a neighbor's packets count as a protocol's: ours, or link-local multicast from outside, which no router forwards. */
function localClass(packet: Packet): Punt {
  const network = skipTags(packet);
  if (etherTypeBefore(network) !== IPV4_WIRE) return Punt.Local;
  if (packet.flow !== CONTROL_FLOW && load<u8>(network, IPV4_DESTINATION) !== LOCAL_MULTICAST) return Punt.Local;
  const protocol: u32 = load<u8>(network, IPV4_PROTOCOL);
  if (protocol === PROTOCOL_OSPF) return Punt.Routing;
  return protocol === PROTOCOL_RSVP || protocol === PROTOCOL_TCP ? Punt.Protocol : Punt.Local;
}

/** Takes a packet that is for this router. A user's counts as delivered, whether or not the shell has time for it. */
function accept(worker: Worker, router: Router, packet: Packet): void {
  if (packet.flow === CONTROL_FLOW) {
    acceptControl(worker, router, packet, localClass(packet));
  } else {
    punt(worker, router, packet, localClass(packet));
    deliver(worker, router.receiver, packet, 1);
  }
}

function refuse(worker: Worker, router: Router, packet: Packet, why: Punt, reason: Drop): void {
  punt(worker, router, packet, why);
  dropPacket(worker, router, packet, reason);
}

/** @inline */
function adjacencyOf(router: Router, hop: u32): Adjacency {
  return nth(router.adjacencies, select<u32>(router.exitHop, hop, hop === router.ownHop));
}

function resolve(router: Router, packet: Packet, network: usize, hop: u32): Adjacency {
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
function labelsOf(adjacency: Adjacency): u32 {
  return adjacency.kind === AdjacencyKind.Push ? adjacency.count : 0;
}

/** @inline */
function expires(router: Router, packet: Packet, network: usize): bool {
  return !isOriginated(router, packet) && load<u8>(ttlAddress(network)) <= 1;
}

/** @inline */
function exceedsMtu(router: Router, packet: Packet, network: usize, adjacency: Adjacency): bool {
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

/** For a packet that has a next hop, but is not forwardable. */
function turnAway(worker: Worker, router: Router, packet: Packet, network: usize, adjacency: Adjacency): void {
  if (expires(router, packet, network)) {
    refuse(worker, router, packet, Punt.TtlExpired, Drop.TtlExpired);
  } else if (exceedsMtu(router, packet, network, adjacency)) {
    // The shell reads the MTU to report from the frame's first two bytes.
    store<u16>(packet.data, router.ports[adjacency.port].mtu - LABEL_BYTES * labelsOf(adjacency));
    refuse(worker, router, packet, Punt.TooBig, Drop.TooBig);
  } else if (adjacency.kind === AdjacencyKind.Unresolved) {
    refuse(worker, router, packet, Punt.NoNeighbor, Drop.NoNeighbor);
  } else {
    dropPacket(worker, router, packet, Drop.TooBig);
  }
}

/** Takes any packet, with what the stages before found. */
export function outputAny(worker: Worker, router: Router, packet: Packet, kind: u32, network: usize, hop: u32): void {
  if (kind === SETTLED) {
    if (hop === SEND_DIRECT) sendDirect(worker, router, packet);
    else if (hop === ACCEPT) accept(worker, router, packet);
    else dropPacket(worker, router, packet, <Drop>hop);
    return;
  }
  const adjacency = resolve(router, packet, network, hop);
  if (isForwardable(router, packet, network, adjacency)) {
    transmit(worker, rewrite(worker, router, packet, network, adjacency), packet, adjacency.peer);
  } else if (adjacency.kind === AdjacencyKind.NoRoute) dropPacket(worker, router, packet, Drop.NoRoute);
  else if (adjacency.kind === AdjacencyKind.Local) accept(worker, router, packet);
  else turnAway(worker, router, packet, network, adjacency);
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

/** @inline */
function exitOf(adjacency: Adjacency): u32 {
  return load<u32>(addressOf(adjacency), offsetof<Adjacency>("port"));
}

/** The port that a packet leaves by, if it is simply forwarded, and otherwise any port. @inline */
function likelyPort(vector: VectorState, router: Router, index: u32): u32 {
  return adjacencyOf(router, select<u32>(0, vector.hops[index], vector.kinds[index] === SETTLED)).port;
}

/**
 * Rewrites packets from `index` up to the first that needs more than forwarding, and replaces their hops with exits.
 * Returns that packet's index in the low half; the high half is 0 if they all leave by one port.
 */
function rewritePlain(vector: VectorState, router: Router, packets: Packet, index: u32, count: u32): u64 {
  const firstPort = likelyPort(vector, router, index);
  let others: u32 = 0;
  for (; index < count; index++) {
    const packet = nth(packets, index);
    const kind: u32 = vector.kinds[index];
    if (kind === SETTLED) break;
    if (packet.port >= PORT_LOCAL) break;
    const adjacency = adjacencyOf(router, vector.hops[index]);
    if (adjacency.kind !== AdjacencyKind.Forward) break;
    const exit = exitOf(adjacency);
    const port = router.ports[exit & EXIT_PORT_MASK];
    const network = vector.networks[index];
    const frame = packet.data;
    if (<u32>(frame + packet.length - network) > port.mtu) break;
    if (!age(network, kind)) break;
    addressFrame(frame, adjacency, port);
    vector.hops[index] = exit;
    others |= exit ^ firstPort;
  }
  return ((<u64>(others & EXIT_PORT_MASK)) << 32) | index;
}

/** The same from the start of the vector, for its `plain` packets while they leave by one port. Returns how many. */
function rewriteAlike(vector: VectorState, router: Router, packet: Packet, port: Port): u32 {
  const end = nth(packet, port.mtu < vector.longest ? 0 : vector.plain);
  const adjacencies = router.adjacencies;
  const ownHop = router.ownHop;
  const forwardsThere = <u32>AdjacencyKind.Forward | ((<u32>port.index) << 16);
  let hop = addressOf(vector.hops);
  for (; packet !== end; packet = nth(packet, 1), hop += sizeof<u32>()) {
    const found = load<u32>(hop);
    let adjacency = nth(adjacencies, found);
    if (found === ownHop) adjacency = nth(adjacencies, router.exitHop);
    if (load<u32>(addressOf(adjacency), offsetof<Adjacency>("kind")) !== forwardsThere) break;
    const frame = packet.data;
    store<u32>(hop, exitOf(adjacency));
    addressFrame(frame, adjacency, port);
    decrementTtl(frame + ETHERNET_BYTES);
  }
  return <u32>(hop - addressOf(vector.hops)) / 4;
}

export function outputVector(worker: Worker, router: Router, packets: Packet, count: u32): void {
  const vector = worker.vector;
  const quick = !worker.world.tracing;
  let index: u32 = 0;
  if (quick && vector.plain > 0) {
    index = rewriteAlike(vector, router, packets, router.ports[likelyPort(vector, router, 0)]);
    transmitAll(worker, router, packets, vector.hops, 0, index, true);
  }
  for (; index < count; index++) {
    if (quick) {
      const progress = rewritePlain(vector, router, packets, index, count);
      transmitAll(worker, router, packets, vector.hops, index, <u32>progress, progress >> 32 === 0);
      index = <u32>progress;
    }
    if (index === count) return;
    outputAny(worker, router, nth(packets, index), vector.kinds[index], vector.networks[index], vector.hops[index]);
  }
}
