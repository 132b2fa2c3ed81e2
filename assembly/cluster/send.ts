// The last two stages. Rewriting keeps no state, and leaves a Verdict in each descriptor, in the place of its time,
// which the ticket has. Sending follows the tickets, and does all that depends on order.
import { addSheet, Bucket, laneAt } from "../core/calendar";
import { Lane } from "../core/lane";
import { frameBytes, Packet, PORT_LOCAL } from "../core/packet";
import { addressOf, isSet, nth, Span, unset } from "../core/span";
import { Time } from "../core/time";
import { VectorState, Worker } from "../core/world";
import { age, isForwardable, outputAny, rewrite } from "../forward/output";
import { routeVector } from "../forward/pipeline";
import { Port, timeOnWire, transmit } from "../forward/port";
import { AdjacencyKind, DEFERRED, Router } from "../forward/router";
import { ETHERNET_BYTES, storeMacs } from "../packet/headers";
import { Cluster } from "./cluster";
import { memberOf } from "./locate";
import { KEY_SHIFT, packetOf } from "./order";
import { adjacencyAt } from "./route";

@unmanaged
class Verdict {
  /** The Port that a rewritten packet leaves by, or, plus UNFINISHED, the Router that has more to do. */
  next: usize;
  /** For that router: the packet's hop, plus its kind shifted by KIND_SHIFT. */
  state: u32;
}

const UNFINISHED: usize = 1;
const KIND_SHIFT: u32 = 24;

/** @inline */
function verdictOn(packet: Packet): Verdict {
  return changetype<Verdict>(packet);
}

/** Stops at the first packet that needs more than forwarding, and returns its index. */
function rewritePlain(vector: VectorState, packets: Packet, index: u32, count: u32): u32 {
  for (; index < count; index++) {
    const packet = nth(packets, index);
    const adjacency = adjacencyAt(vector, index);
    if (adjacency.kind !== AdjacencyKind.Forward) break;
    const port = memberOf(vector, index).ports[adjacency.port];
    if (<u32>packet.length - ETHERNET_BYTES > port.mtu) break;
    const frame = packet.data;
    if (packet.port < PORT_LOCAL && !age(frame + ETHERNET_BYTES, vector.kinds[index])) break;
    storeMacs(frame, adjacency.mac, port.mac);
    verdictOn(packet).next = addressOf(port);
  }
  return index;
}

export function rewriteEach(worker: Worker, packets: Packet, count: u32): void {
  const vector = worker.vector;
  for (let index = rewritePlain(vector, packets, 0, count); index < count; ) {
    const packet = nth(packets, index);
    const router = memberOf(vector, index).router;
    const adjacency = adjacencyAt(vector, index);
    const network = vector.networks[index];
    if (isForwardable(router, packet, network, adjacency)) {
      verdictOn(packet).next = addressOf(rewrite(worker, router, packet, network, adjacency));
    } else {
      verdictOn(packet).next = addressOf(router) + UNFINISHED;
      verdictOn(packet).state =
        ((<u32>vector.kinds[index]) << KIND_SHIFT) | (vector.hops[index] & ((1 << KIND_SHIFT) - 1));
    }
    index = rewritePlain(vector, packets, index + 1, count);
  }
}

/** @inline */
function timeOf(cluster: Cluster, ticket: u64): Time {
  return cluster.reached + <Time>(ticket >> <u64>(KEY_SHIFT + cluster.rankBits));
}

/** Stops at the first ticket whose packet is unfinished, or finds its queue or its lane full. Returns that ticket. */
function sendPlain(cluster: Cluster, tickets: usize, end: usize): usize {
  const calendar = cluster.arrivals;
  for (; tickets !== end; tickets += sizeof<u64>()) {
    const ticket = load<u64>(tickets);
    const packet = packetOf(ticket);
    if (verdictOn(packet).next & UNFINISHED) break;
    const port = changetype<Port>(verdictOn(packet).next);
    const time = timeOf(cluster, ticket);
    const size = frameBytes(packet);
    const done = max(port.busyUntil, time) + timeOnWire(port, size);
    if (done - time > port.queueLimit) break;
    const arrival = done + port.delay;
    const channel = addressOf(port.channel);
    const lane = changetype<Lane>(
      select<usize>(addressOf(laneAt(calendar, arrival)), channel, channel === addressOf(cluster.intake)),
    );
    const copy = lane.tail;
    if (copy === lane.limit) {
      cluster.full = lane;
      break;
    }
    lane.tail = nth(copy, 1);
    port.busyUntil = done;
    port.packets++;
    port.bytes += size;
    copy.time = arrival;
    copy.born = packet.born;
    v128.store(addressOf(copy), v128.load(addressOf(packet), offsetof<Packet>("data")), offsetof<Packet>("data"));
    copy.port = port.farPort;
  }
  return tickets;
}

function sendAny(worker: Worker, packet: Packet, time: Time): void {
  const next = verdictOn(packet).next;
  const state = verdictOn(packet).state;
  const router = changetype<Router>(next - UNFINISHED);
  packet.time = time;
  if (!(next & UNFINISHED)) transmit(worker, changetype<Port>(next), packet, 0);
  else if (state >> KIND_SHIFT === DEFERRED) routeVector(worker, router, packet, 1);
  else
    outputAny(
      worker,
      router,
      packet,
      state >> KIND_SHIFT,
      packet.data + ETHERNET_BYTES,
      state & ((1 << KIND_SHIFT) - 1),
    );
}

export function sendInOrder(worker: Worker, cluster: Cluster, tickets: Span<u64>, count: u32): void {
  const end = addressOf(tickets) + count * sizeof<u64>();
  for (let at = sendPlain(cluster, addressOf(tickets), end); at !== end; at = sendPlain(cluster, at, end)) {
    const ticket = load<u64>(at);
    const full = cluster.full;
    cluster.full = unset<Lane>();
    if (isSet(full) && full !== changetype<Port>(verdictOn(packetOf(ticket)).next).channel) {
      addSheet(worker, cluster.arrivals, changetype<Bucket>(full));
    } else {
      sendAny(worker, packetOf(ticket), timeOf(cluster, ticket));
      at += sizeof<u64>();
    }
  }
}
