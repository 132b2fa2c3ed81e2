// PBB-TE: MAC-in-MAC at the edge, and forwarding on (B-DA, B-VID) in the core. Nothing is learned or flooded.
import { growFront, isStored, shrinkFront } from "../core/buffers";
import { Drop, dropPacket } from "../core/drops";
import { CONTROL_FLOW, frameBytes, Packet, PORT_DIRECT, PRIORITY_MASK, setPriority, TRACED } from "../core/packet";
import { isSet, nth, Span, unset } from "../core/span";
import { TraceStage, trace, traceAddress, traceRecord } from "../core/trace";
import { Worker } from "../core/world";
import { BYTE_TIME_SHIFT, fitsPort, sendDirect, transmitIfItFits } from "../link/port";
import { acceptControl, Punt } from "../link/punt";
import { transmitAll } from "../link/transmit";
import {
  C_TAG_WIRE,
  CFM_WIRE,
  ETHERNET_BYTES,
  ETHERNET_TYPE,
  I_TAG_WIRE,
  isVlanTag,
  loadBig16,
  loadBig32,
  loadMac,
  S_TAG_WIRE,
  storeMacs,
  swap16,
  swap32,
  TAG_BYTES,
  VID_MASK,
} from "../packet/headers";
import { readPriority } from "../packet/priority";
import { BACKBONE_BYTES, Bridge, EntryKind, ESP_ENDS_HERE, entryKey, PortRole, Service } from "./bridge";
import { tableGet, tableGetAll } from "./table";

const TAG_CONTROL: usize = 14;
const INNER_TYPE: usize = 16;
const I_TCI: usize = 18;
const ISID_MASK: u32 = 0xffffff;
const PCP_SHIFT: u32 = 13;
/** A key that is in no table. */
const NO_ESP: u64 = 1;

/** @inline */
function hasTag(packet: Packet): bool {
  return packet.length >= ETHERNET_BYTES + TAG_BYTES && isVlanTag(load<u16>(packet.data, ETHERNET_TYPE));
}

function serviceOf(bridge: Bridge, packet: Packet): Service {
  let found: u32 = 0;
  if (hasTag(packet)) {
    const kind = load<u16>(packet.data, ETHERNET_TYPE) === C_TAG_WIRE ? EntryKind.CustomerVlan : EntryKind.ServiceVlan;
    found = tableGet(bridge.table, entryKey(kind, packet.port, loadBig16(packet.data + TAG_CONTROL) & VID_MASK));
  }
  if (found === 0) found = tableGet(bridge.table, entryKey(EntryKind.CustomerVlan, packet.port, 0));
  if (found === 0) found = tableGet(bridge.table, entryKey(EntryKind.CustomerAddress, loadMac(packet.data), 0));
  return packet.length < ETHERNET_BYTES ? unset<Service>() : changetype<Service>(found);
}

function isWithinRate(service: Service, packet: Packet): bool {
  const spent =
    max(service.spentUntil, packet.time) + <i64>((frameBytes(packet) * service.byteTime) >> BYTE_TIME_SHIFT);
  if (spent - packet.time > service.burst) return false;
  service.spentUntil = spent;
  return true;
}

function encapsulate(worker: Worker, bridge: Bridge, packet: Packet): void {
  const service = serviceOf(bridge, packet);
  if (!isSet(service) || service.vid === 0) {
    dropPacket(worker, bridge, packet, isSet(service) ? Drop.UnknownEsp : Drop.NoService);
    return;
  }
  if (!isWithinRate(service, packet)) {
    dropPacket(worker, bridge, packet, Drop.Policed);
    return;
  }
  if (!bridge.behindRouter) readPriority(packet);
  const priority: u32 = hasTag(packet)
    ? loadBig16(packet.data + TAG_CONTROL) >> PCP_SHIFT
    : max<u8>(service.priority, packet.flags & PRIORITY_MASK);
  if (!growFront(packet, BACKBONE_BYTES)) {
    dropPacket(worker, bridge, packet, Drop.TooBig);
    return;
  }
  const frame = packet.data;
  storeMacs(frame, service.destination, service.source);
  store<u16>(frame, S_TAG_WIRE, ETHERNET_TYPE);
  store<u16>(frame, swap16((priority << PCP_SHIFT) | service.vid), TAG_CONTROL);
  store<u16>(frame, I_TAG_WIRE, INNER_TYPE);
  store<u32>(frame, swap32((priority << 29) | service.isid), I_TCI);
  setPriority(packet, priority);
  trace(worker, bridge, packet, TraceStage.Encapsulate, service.isid, service.vid);
  transmitIfItFits(worker, bridge.ports[service.backbonePort], packet);
}

function terminate(worker: Worker, bridge: Bridge, packet: Packet): void {
  const type: u32 = load<u16>(packet.data, INNER_TYPE);
  if (type === CFM_WIRE && packet.flow === CONTROL_FLOW) {
    acceptControl(worker, bridge, packet, Punt.Protocol);
    return;
  }
  if (type !== I_TAG_WIRE || !isStored(packet, packet.data, BACKBONE_BYTES + ETHERNET_BYTES)) {
    dropPacket(worker, bridge, packet, type === I_TAG_WIRE ? Drop.Malformed : Drop.NoService);
    return;
  }
  const control = loadBig32(packet.data + I_TCI);
  const service = changetype<Service>(tableGet(bridge.table, entryKey(EntryKind.Isid, control & ISID_MASK, 0)));
  if (!isSet(service) || !shrinkFront(packet, BACKBONE_BYTES)) {
    dropPacket(worker, bridge, packet, isSet(service) ? Drop.Malformed : Drop.NoService);
    return;
  }
  setPriority(packet, control >> 29);
  trace(worker, bridge, packet, TraceStage.Decapsulate, service.isid);
  transmitIfItFits(worker, bridge.ports[service.customerPort], packet);
}

function switchAny(worker: Worker, bridge: Bridge, packet: Packet, key: u64, found: u32): void {
  if (packet.port >= PORT_DIRECT) {
    sendDirect(worker, bridge, packet);
  } else if (bridge.ports[packet.port].role === PortRole.Customer) {
    encapsulate(worker, bridge, packet);
  } else if (key === NO_ESP && packet.flow === CONTROL_FLOW) {
    // Between bridges, the protocols' packets go untagged.
    acceptControl(worker, bridge, packet, Punt.Protocol);
  } else if (found === 0) {
    dropPacket(worker, bridge, packet, Drop.UnknownEsp);
  } else {
    if (packet.flags & TRACED) {
      const record = traceRecord(worker, bridge, packet, TraceStage.Esp);
      record.a = loadBig16(packet.data + TAG_CONTROL) & VID_MASK;
      traceAddress(record, packet.data, 6);
    }
    if (found === ESP_ENDS_HERE) terminate(worker, bridge, packet);
    else transmitIfItFits(worker, bridge.ports[found - 1], packet);
  }
}

function readEsps(bridge: Bridge, packets: Packet, keys: Span<u64>, count: u32): void {
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(packets, index);
    keys[index] = NO_ESP;
    if (packet.port >= PORT_DIRECT) continue;
    if (bridge.ports[packet.port].role !== PortRole.Backbone) continue;
    if (packet.length < ETHERNET_BYTES + TAG_BYTES) continue;
    const frame = packet.data;
    const type: u32 = load<u16>(frame, ETHERNET_TYPE);
    if (type !== S_TAG_WIRE && type !== C_TAG_WIRE) continue;
    const control = loadBig16(frame + TAG_CONTROL);
    keys[index] = entryKey(EntryKind.Esp, loadMac(frame), control & VID_MASK);
    setPriority(packet, control >> PCP_SHIFT);
  }
}

/**
 * Replaces what was found with exits, from `index` up to the first frame that is not simply in transit.
 * Returns that frame's index in the low half; the high half is 0 if they all leave by one port.
 */
function findExits(bridge: Bridge, packets: Packet, found: Span<u32>, index: u32, count: u32): u64 {
  const first = found[index] - 1;
  let others: u32 = 0;
  for (; index < count; index++) {
    const exit = found[index] - 1;
    if (exit >= ESP_ENDS_HERE - 1) break;
    if (!fitsPort(bridge.ports[exit], nth(packets, index))) break;
    found[index] = exit;
    others |= exit ^ first;
  }
  return ((<u64>others) << 32) | index;
}

export function switchBackbone(worker: Worker, bridge: Bridge, packets: Packet, count: u32): void {
  const keys = worker.vector.wideKeys;
  const found = worker.vector.hops;
  readEsps(bridge, packets, keys, count);
  tableGetAll(bridge.table, keys, found, count);
  for (let index: u32 = 0; index < count; index++) {
    if (!worker.world.tracing) {
      const progress = findExits(bridge, packets, found, index, count);
      transmitAll(worker, bridge, packets, found, index, <u32>progress, progress >> 32 === 0);
      index = <u32>progress;
    }
    if (index < count) switchAny(worker, bridge, nth(packets, index), keys[index], found[index]);
  }
}
