// The fate of one packet that no hot loop took: it is sent, cut into fragments, taken by the router, or dropped.
import { canGrow, freePacket } from "../core/buffers";
import { Drop, dropPacket } from "../core/drops";
import { CONTROL_FLOW, frameBytes, Packet } from "../core/packet";
import { nth } from "../core/span";
import { VectorState } from "../core/vector";
import { countersOf, Worker } from "../core/world";
import { sendDirect, transmit } from "../link/port";
import { acceptControl, Punt, punt } from "../link/punt";
import {
  IPV4_DESTINATION,
  IPV4_PROTOCOL,
  IPV4_WIRE,
  LABEL_BYTES,
  PROTOCOL_OSPF,
  PROTOCOL_RSVP,
  PROTOCOL_TCP,
} from "../packet/headers";
import { etherTypeBefore, ipLength, ipv4HeaderBytes, skipLabels, skipTags } from "../packet/transport";
import { deliver } from "../traffic/receiver";
import { cutFragment, fragmentPayload } from "./fragment";
import { isBeyondScope, isMartian, MULTICAST_BYTE } from "./martians";
import { settle } from "./parse";
import { exceedsMtu, expires, isForwardable, labelsOf, resolve, rewrite } from "./rewrite";
import { ACCEPT, Adjacency, AdjacencyKind, FAMILY_MPLS, isOriginated, Router, SEND_DIRECT, SETTLED } from "./router";

/** Only a neighbor's packets count as a protocol's: ours, or link-local multicast from outside, which no router forwards. */
function localClass(packet: Packet): Punt {
  const network = skipTags(packet);
  if (etherTypeBefore(network) !== IPV4_WIRE) return Punt.Local;
  if (packet.flow !== CONTROL_FLOW && load<u8>(network, IPV4_DESTINATION) !== MULTICAST_BYTE) return Punt.Local;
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

function refuse(worker: Worker, router: Router, packet: Packet, why: Punt, reason: Drop, mtu: u32, hop: u32): void {
  punt(worker, router, packet, why, mtu, hop);
  dropPacket(worker, router, packet, reason);
}

/** Each fragment goes on as a packet of its flow. */
function sendFragments(
  worker: Worker,
  router: Router,
  packet: Packet,
  network: usize,
  adjacency: Adjacency,
  step: u32,
): void {
  const counters = countersOf(worker, packet.flow);
  const data = packet.data;
  const length = packet.length;
  const headroom = packet.headroom;
  const header = skipLabels(packet, network);
  const payload = ipLength(header) - ipv4HeaderBytes(header);
  counters.offeredBytes -= frameBytes(packet);
  counters.fragments += (payload - 1) / step;
  for (let offset: u32 = 0; offset < payload; offset += step) {
    cutFragment(worker, packet, <u32>(header - data), offset, step);
    counters.offeredBytes += frameBytes(packet);
    transmit(
      worker,
      rewrite(worker, router, packet, packet.data + (network - data), adjacency),
      packet,
      adjacency.peer,
    );
    packet.data = data;
    packet.length = length;
    packet.headroom = headroom;
  }
  freePacket(worker, packet);
}

/** For a packet that has a next hop, but is not forwardable as it is. `labeledHop` is for the PuntNote. */
function turnAway(
  worker: Worker,
  router: Router,
  packet: Packet,
  network: usize,
  adjacency: Adjacency,
  labeledHop: u32,
): void {
  if (expires(router, packet, network)) {
    refuse(worker, router, packet, Punt.TtlExpired, Drop.TtlExpired, 0, labeledHop);
    return;
  }
  const pushed = LABEL_BYTES * labelsOf(adjacency);
  const header = skipLabels(packet, network);
  const mtu = <i32>router.ports[adjacency.port].mtu - <i32>pushed - (header === 0 ? 0 : <i32>(header - network));
  const step = fragmentPayload(packet, header, mtu);
  if (exceedsMtu(router, packet, network, adjacency) && step === 0) {
    refuse(worker, router, packet, Punt.TooBig, Drop.TooBig, max(mtu, 0), labeledHop);
  } else if (adjacency.kind === AdjacencyKind.Unresolved) {
    refuse(worker, router, packet, Punt.NoNeighbor, Drop.NoNeighbor, 0, 0);
  } else if (pushed !== 0 && !canGrow(packet, pushed)) {
    dropPacket(worker, router, packet, Drop.TooBig);
  } else {
    sendFragments(worker, router, packet, network, adjacency, step);
  }
}

/** Takes any packet, with what the stages before found. */
export function outputAny(worker: Worker, router: Router, packet: Packet, kind: u32, network: usize, hop: u32): void {
  if (kind === SETTLED) {
    if (hop === SEND_DIRECT) sendDirect(worker, router, packet);
    else if (hop === ACCEPT) accept(worker, router, packet);
    else {
      if (hop === <u32>Drop.Martian && isBeyondScope(packet, network)) punt(worker, router, packet, Punt.BeyondScope);
      dropPacket(worker, router, packet, <Drop>hop);
    }
    return;
  }
  const adjacency = resolve(router, packet, network, hop);
  if (isForwardable(router, packet, network, adjacency)) {
    transmit(worker, rewrite(worker, router, packet, network, adjacency), packet, adjacency.peer);
  } else if (adjacency.kind === AdjacencyKind.NoRoute) {
    // A route that drops has a hop of its own, and is silent.
    if (hop === 0 && kind < FAMILY_MPLS && !isMartian(packet, network)) punt(worker, router, packet, Punt.NoRoute);
    dropPacket(worker, router, packet, Drop.NoRoute);
  } else if (adjacency.kind === AdjacencyKind.Local) accept(worker, router, packet);
  else turnAway(worker, router, packet, network, adjacency, kind < FAMILY_MPLS ? 0 : hop);
}

/** Settles the martians that have found a way on. */
export function stopMartians(vector: VectorState, router: Router, packets: Packet, count: u32): void {
  vector.martians = false;
  for (let index = vector.plain; index < count; index++) {
    const packet = nth(packets, index);
    const network = vector.networks[index];
    if (vector.kinds[index] >= FAMILY_MPLS || isOriginated(router, packet) || !isMartian(packet, network)) continue;
    const kind = resolve(router, packet, network, vector.hops[index]).kind;
    if (kind !== AdjacencyKind.Local && kind !== AdjacencyKind.NoRoute) settle(vector, index, Drop.Martian);
  }
}
