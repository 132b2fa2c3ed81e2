// The router's last stage, and the only one with effects outside the packet: all that it does is in time order.
import { Packet, PORT_LOCAL } from "../core/packet";
import { addressOf, nth } from "../core/span";
import { VectorState } from "../core/vector";
import { Worker } from "../core/world";
import { Port } from "../link/port";
import { EXIT_PORT_MASK, transmitAll } from "../link/transmit";
import { decrementTtl } from "../packet/checksum";
import { ETHERNET_BYTES } from "../packet/headers";
import { addressFrame, adjacencyOf, age } from "./rewrite";
import { Adjacency, AdjacencyKind, Router, SETTLED } from "./router";
import { outputAny } from "./verdict";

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
