// Label switching, with the uniform TTL model of RFC 3443: an LSP's hops count against the IP TTL.
import { growFront, isStored, shrinkFront } from "../core/buffers";
import { Drop } from "../core/drops";
import { Packet, PRIORITY_MASK } from "../core/packet";
import { nth, Span } from "../core/span";
import { TraceStage, trace } from "../core/trace";
import { VectorState } from "../core/vector";
import { Worker } from "../core/world";
import { setTtl } from "../packet/checksum";
import {
  ETHERNET_BYTES,
  ETHERNET_SOURCE,
  IPV4_BYTES,
  IPV4_TTL,
  IPV4_WIRE,
  IPV6_BYTES,
  IPV6_HOP_LIMIT,
  IPV6_WIRE,
  LABEL_BOTTOM,
  LABEL_BYTES,
  LABEL_CLASS_SHIFT,
  LABEL_SHIFT,
  LABEL_TTL_MASK,
  loadBig32,
  loadMac,
  MPLS_WIRE,
  storeMacs,
  swap32,
} from "../packet/headers";
import { etherTypeBefore, isIpv4, skipLabels } from "../packet/transport";
import { parseAgain, settle } from "./parse";
import {
  FAMILY_IPV6,
  FAMILY_MPLS,
  LABEL_ACTION_SHIFT,
  LabelAction,
  POPPED_IPV4,
  POPPED_IPV6,
  Router,
  SETTLED,
} from "./router";

const IPV4_EXPLICIT_NULL: u32 = 0;
const IPV6_EXPLICIT_NULL: u32 = 2;
export const LABEL_TTL: usize = 3;
const HOP_MASK: u32 = (1 << LABEL_ACTION_SHIFT) - 1;
const BELOW_LABEL: u32 = (1 << LABEL_SHIFT) - 1;

/** Where the TTL of the IP header or label at `network` is. @inline */
export function ttlAddress(network: usize): usize {
  const etherType = etherTypeBefore(network);
  return network + (etherType === IPV4_WIRE ? IPV4_TTL : etherType === IPV6_WIRE ? IPV6_HOP_LIMIT : LABEL_TTL);
}

/** The label to write: explicit null is 2 if the IP packet at or under `network` is IPv6 (RFC 3032). */
function labelOver(packet: Packet, network: usize, label: u32): u32 {
  if (label !== IPV4_EXPLICIT_NULL) return label;
  const header = skipLabels(packet, network);
  return header !== 0 && load<u8>(header) >> 4 === 6 ? IPV6_EXPLICIT_NULL : label;
}

/** Moves what lies before the EtherType that ends at `network`. @inline */
function moveLinkHeader(to: usize, from: usize, network: usize): void {
  if (network - from === ETHERNET_BYTES) storeMacs(to, loadMac(from), loadMac(from + ETHERNET_SOURCE));
  else memory.copy(to, from, network - from);
}

/** Removes the top label, and passes its TTL down. False when what lies under it is neither a label nor IP. */
function pop(packet: Packet, label: usize): bool {
  const entry = loadBig32(label);
  const inner = label + LABEL_BYTES;
  let etherType = MPLS_WIRE;
  if (!isStored(packet, inner, LABEL_BYTES)) return false;
  if (entry & LABEL_BOTTOM) {
    if (!isIpv4(inner) && load<u8>(inner) >> 4 !== 6) return false;
    etherType = isIpv4(inner) ? IPV4_WIRE : IPV6_WIRE;
    if (!isStored(packet, inner, isIpv4(inner) ? IPV4_BYTES : IPV6_BYTES)) return false;
  }
  const frame = packet.data;
  if (!shrinkFront(packet, LABEL_BYTES)) return false;
  moveLinkHeader(packet.data, frame, label);
  store<u16>(inner - 2, etherType);
  const ttl = min<u32>(entry & LABEL_TTL_MASK, load<u8>(ttlAddress(inner)));
  if (etherType === IPV4_WIRE) setTtl(inner, ttl);
  else store<u8>(ttlAddress(inner), ttl);
  return true;
}

/** Handles a packet's labels until it has a hop, is plain IP or is settled. Returns its kind. */
export function switchLabel(worker: Worker, router: Router, packet: Packet, index: u32): u32 {
  const vector = worker.vector;
  let kind: u32 = FAMILY_MPLS;
  while (kind === FAMILY_MPLS) {
    const network = vector.networks[index];
    const entry = vector.keys[index];
    const label = entry >> LABEL_SHIFT;
    const found = nth(router.labels, label);
    let action = label < router.labelCount ? found.action >> LABEL_ACTION_SHIFT : <u32>LabelAction.Unknown;
    if (label === IPV4_EXPLICIT_NULL || label === IPV6_EXPLICIT_NULL) action = LabelAction.Pop;
    if (action === LabelAction.Unknown) return settle(vector, index, Drop.UnknownLabel);
    const outLabel = action === LabelAction.Swap ? labelOver(packet, network, found.outLabel) : 0;
    trace(worker, router, packet, TraceStage.Label, action, label, outLabel);
    if (action === LabelAction.Swap) {
      store<u32>(network, swap32((outLabel << LABEL_SHIFT) | (entry & BELOW_LABEL)));
      vector.hops[index] = found.action & HOP_MASK;
      return FAMILY_MPLS;
    }
    if (!pop(packet, network)) return settle(vector, index, entry & LABEL_BOTTOM ? Drop.NotIp : Drop.Malformed);
    const priority = packet.flags & PRIORITY_MASK;
    kind = parseAgain(vector, router, packet, index, network + LABEL_BYTES);
    if (action === LabelAction.PopAndForward && kind !== SETTLED) {
      packet.flags = (packet.flags & ~PRIORITY_MASK) | priority;
      vector.hops[index] = found.action & HOP_MASK;
      vector.kinds[index] = kind === FAMILY_MPLS ? FAMILY_MPLS : kind < FAMILY_IPV6 ? POPPED_IPV4 : POPPED_IPV6;
      return vector.kinds[index];
    }
  }
  return kind;
}

/** False, with nothing changed, if the packet's label calls for anything but a plain swap. @inline */
export function swapLabel(vector: VectorState, router: Router, index: u32): bool {
  const entry = vector.keys[index];
  if (entry >> LABEL_SHIFT >= router.labelCount) return false;
  const found = nth(router.labels, entry >> LABEL_SHIFT);
  if (found.action >> LABEL_ACTION_SHIFT !== LabelAction.Swap || found.outLabel === IPV4_EXPLICIT_NULL) return false;
  store<u32>(vector.networks[index], swap32((found.outLabel << LABEL_SHIFT) | (entry & BELOW_LABEL)));
  vector.hops[index] = found.action & HOP_MASK;
  return true;
}

/** Swaps labels from `index` up to the first labeled packet that needs anything else, and returns its index. */
function swapPlain(vector: VectorState, router: Router, index: u32, count: u32): u32 {
  for (; index < count; index++) {
    if (vector.kinds[index] === FAMILY_MPLS && !swapLabel(vector, router, index)) break;
  }
  return index;
}

/** Returns the set of kinds that pops uncovered. */
export function switchLabels(worker: Worker, router: Router, packets: Packet, count: u32): u32 {
  const vector = worker.vector;
  let seen: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    if (!worker.world.tracing) index = swapPlain(vector, router, index, count);
    if (index < count && vector.kinds[index] === FAMILY_MPLS) {
      seen |= 1 << switchLabel(worker, router, nth(packets, index), index);
    }
  }
  return seen;
}

/** Pushes labels, the innermost first, on the packet whose IP header or top label is at `network`. It must have room. */
export function pushLabels(
  worker: Worker,
  router: Router,
  packet: Packet,
  network: usize,
  labels: Span<u32>,
  count: u32,
): void {
  const frame = packet.data;
  const common = ((<u32>(packet.flags & PRIORITY_MASK)) << LABEL_CLASS_SHIFT) | load<u8>(ttlAddress(network));
  let bottom = etherTypeBefore(network) === MPLS_WIRE ? 0 : LABEL_BOTTOM;
  const nullLabel = labels[0] === IPV4_EXPLICIT_NULL || count > 1 ? labelOver(packet, network, IPV4_EXPLICIT_NULL) : 0;
  growFront(packet, count * LABEL_BYTES);
  moveLinkHeader(packet.data, frame, network);
  for (let index: u32 = 0; index < count; index++) {
    network -= LABEL_BYTES;
    const label = labels[index] === IPV4_EXPLICIT_NULL ? nullLabel : labels[index];
    store<u32>(network, swap32((label << LABEL_SHIFT) | common | bottom));
    trace(worker, router, packet, TraceStage.Push, label);
    bottom = 0;
  }
  store<u16>(network - 2, MPLS_WIRE);
}
