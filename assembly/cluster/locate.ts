// The first stage that knows a packet's router: finds its Member, and writes its ticket.
import { Packet, PORT_DIRECT } from "../core/packet";
import { addressOf, isSet, nth, Span } from "../core/span";
import { Time } from "../core/time";
import { VectorState, Worker } from "../core/world";
import { ANY_MPLS, DEFERRED, FAMILY_IPV4, FAMILY_IPV6, ILLEGAL_CLASS, PacketType } from "../forward/router";
import { Cluster, FALLS_BACK, Member, STEERS } from "./cluster";
import { SIDE_RANK_SHIFT } from "./membership";
import { ticketFor } from "./order";

/** @inline */
export function memberOf(vector: VectorState, index: u32): Member {
  return changetype<Member>(vector.routers[index]);
}

function refresh(member: Member, generation: u32): void {
  const router = member.router;
  member.generation = generation;
  member.extras = (isSet(router.steering) ? STEERS : 0) | (isSet(router.fallback) ? FALLS_BACK : 0);
  member.hashSalt = router.hashSalt;
  member.adjacencies = router.adjacencies;
  member.lists = router.lists;
  member.ports = router.ports;
  member.takes = 0;
  if (router.rules !== 0 || isSet(router.domains) || router.filtersMac) return;
  member.takes = ANY_MPLS;
  const usual = router.policy[2 * PacketType.Data];
  if (usual === ILLEGAL_CLASS) return;
  const fib = router.fibs[usual];
  member.trie4 = fib.trie4;
  member.trie6 = fib.trie6;
  const families = ((<u32>isSet(fib.trie4)) << FAMILY_IPV4) | ((<u32>isSet(fib.trie6)) << FAMILY_IPV6);
  for (let type: u32 = 0; type <= <u32>PacketType.Data; type++) {
    const choice = router.policy[2 * type];
    if (type !== PacketType.Signaling && choice !== ILLEGAL_CLASS && router.fibs[choice] === fib) {
      member.takes |= families << type;
    }
  }
}

/** Stops at a packet whose member is out of date or does not take it. Returns its index, and the extras in the high half. */
function locateUsual(
  vector: VectorState,
  cluster: Cluster,
  packets: Packet,
  tickets: Span<u64>,
  index: u32,
  count: u32,
): u64 {
  const start = cluster.reached;
  const rankBits = <u64>cluster.rankBits;
  let extras: u32 = 0;
  for (; index < count; index++) {
    const packet = nth(packets, index);
    const inlet = nth(cluster.inlets, packet.port & ~PORT_DIRECT);
    const member = inlet.member;
    if (member.generation !== cluster.generation) break;
    if (((member.takes >> vector.kinds[index]) & 1) === 0) break;
    extras |= member.extras;
    vector.routers[index] = addressOf(member);
    tickets[index] = ticketFor(packet, ((packet.time - start) << rankBits) | inlet.rank);
    packet.port = <u16>inlet.port;
  }
  return ((<u64>extras) << 32) | index;
}

/** Gives packets their own ports back. Returns their members' extras, and the bit for DEFERRED if it deferred any. */
export function locate(worker: Worker, cluster: Cluster, packets: Packet, tickets: Span<u64>, count: u32): u32 {
  const vector = worker.vector;
  let found: u32 = 0;
  for (let index: u32 = 0; index < count; ) {
    const progress = locateUsual(vector, cluster, packets, tickets, index, count);
    found |= <u32>(progress >> 32);
    index = <u32>progress;
    if (index === count) break;
    const packet = nth(packets, index);
    const inlet = nth(cluster.inlets, packet.port & ~PORT_DIRECT);
    if (inlet.member.generation !== cluster.generation) {
      refresh(inlet.member, cluster.generation);
      continue;
    }
    const side = inlet.port === PORT_DIRECT;
    const rank: Time = side ? packet.born >> SIDE_RANK_SHIFT : inlet.rank;
    tickets[index] = ticketFor(packet, ((packet.time - cluster.reached) << cluster.rankBits) | rank);
    packet.port = side ? <u16>packet.born : <u16>inlet.port;
    if (side) packet.born = packet.time;
    vector.routers[index] = addressOf(inlet.member);
    vector.kinds[index++] = DEFERRED;
    found |= 1 << DEFERRED;
  }
  return found;
}
