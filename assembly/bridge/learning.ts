// A learning VLAN bridge, without spanning tree. A port whose `vlan` is 0 is a trunk: it carries every VLAN with a
// tag, and VLAN 1 without. Any other port carries its one VLAN, without a tag.
import { cloneBuffer, growFront, shrinkFront } from "../core/buffers";
import { Drop, dropPacket } from "../core/drops";
import { copyPacket, Packet, PORT_DIRECT, PRIORITY_MASK, setPriority } from "../core/packet";
import { isSet, nth, unset } from "../core/span";
import { Time } from "../core/time";
import { TraceStage, trace } from "../core/trace";
import { countersOf, Worker } from "../core/world";
import { Port, sendDirect, transmitIfItFits } from "../link/port";
import {
  C_TAG_WIRE,
  ETHERNET_BYTES,
  ETHERNET_SOURCE,
  ETHERNET_TYPE,
  isGroupMac,
  loadBig16,
  loadMac,
  swap16,
  TAG_BYTES,
  VID_MASK,
} from "../packet/headers";
import { readPriority } from "../packet/priority";
import { Bridge, EntryKind, entryKey } from "./bridge";
import { tableGet, tableSet } from "./table";

const NATIVE_VLAN: u32 = 1;
const SECOND: Time = 1_000_000_000_000;
const AGING_SECONDS: u32 = 300;
const MAX_LEARNED: u32 = 1 << 20;
// A learned entry holds a port plus one in its low half, and the second in which it was last seen in its high half.
const HALF: u32 = 0xffff;

/** @inline */
function isTagged(packet: Packet): bool {
  return load<u16>(packet.data, ETHERNET_TYPE) === C_TAG_WIRE && packet.length >= ETHERNET_BYTES + TAG_BYTES;
}

/** @inline */
function carries(port: Port, vlan: u32): bool {
  return port.vlan === 0 || port.vlan === vlan;
}

function sendOnVlan(worker: Worker, port: Port, packet: Packet, vlan: u32): void {
  const frame = packet.data;
  const tagged = port.vlan === 0 && vlan !== NATIVE_VLAN;
  if (tagged !== isTagged(packet)) {
    if (!(tagged ? growFront(packet, TAG_BYTES) : shrinkFront(packet, TAG_BYTES))) {
      dropPacket(worker, port.node, packet, Drop.TooBig);
      return;
    }
    memory.copy(packet.data, frame, ETHERNET_TYPE);
  }
  if (tagged) {
    store<u16>(packet.data, C_TAG_WIRE, ETHERNET_TYPE);
    store<u16>(packet.data, swap16(((<u32>(packet.flags & PRIORITY_MASK)) << 13) | vlan), ETHERNET_BYTES);
  }
  transmitIfItFits(worker, port, packet);
}

function flood(worker: Worker, bridge: Bridge, packet: Packet, vlan: u32): void {
  const copy = changetype<Packet>(worker.vector.wideKeys);
  let previous = unset<Port>();
  for (let index: u32 = 0; index < bridge.portCount; index++) {
    const port = bridge.ports[index];
    if (index === packet.port || !carries(port, vlan) || port.queueLimit < 0) continue;
    if (isSet(previous)) {
      copyPacket(copy, packet);
      cloneBuffer(worker, copy);
      countersOf(worker, packet.flow).copies++;
      sendOnVlan(worker, previous, copy, vlan);
    }
    previous = port;
  }
  if (isSet(previous)) sendOnVlan(worker, previous, packet, vlan);
  else dropPacket(worker, bridge, packet, Drop.NotForUs);
}

function learn(bridge: Bridge, packet: Packet, vlan: u32, second: u32): void {
  const source = loadMac(packet.data + ETHERNET_SOURCE);
  const key = entryKey(EntryKind.Learned, source, vlan);
  const known = tableGet(bridge.table, key);
  const entry = (second << 16) | (<u32>packet.port + 1);
  if (known === entry || isGroupMac(source) || (known === 0 && bridge.table.size >= MAX_LEARNED)) return;
  tableSet(bridge.table, key, entry);
}

function switchOne(worker: Worker, bridge: Bridge, packet: Packet): void {
  const from = bridge.ports[packet.port];
  let vlan: u32 = from.vlan === 0 ? NATIVE_VLAN : from.vlan;
  if (isTagged(packet)) {
    const control = loadBig16(packet.data + ETHERNET_BYTES);
    if (control & VID_MASK) vlan = control & VID_MASK;
    setPriority(packet, control >> 13);
  } else {
    readPriority(packet);
  }
  if (packet.length < ETHERNET_BYTES || !carries(from, vlan)) {
    dropPacket(worker, bridge, packet, packet.length < ETHERNET_BYTES ? Drop.Malformed : Drop.NoService);
    return;
  }
  const second = <u32>(packet.time / SECOND);
  learn(bridge, packet, vlan, second);
  const entry = tableGet(bridge.table, entryKey(EntryKind.Learned, loadMac(packet.data), vlan));
  const known = entry !== 0 && ((second - (entry >> 16)) & HALF) <= AGING_SECONDS;
  trace(worker, bridge, packet, TraceStage.Switch, vlan, <u32>!known);
  if (!known) flood(worker, bridge, packet, vlan);
  else if ((entry & HALF) - 1 === packet.port) dropPacket(worker, bridge, packet, Drop.NotForUs);
  else sendOnVlan(worker, bridge.ports[(entry & HALF) - 1], packet, vlan);
}

export function switchLearning(worker: Worker, bridge: Bridge, packets: Packet, count: u32): void {
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(packets, index);
    if (packet.port < PORT_DIRECT) switchOne(worker, bridge, packet);
    else sendDirect(worker, bridge, packet);
  }
}
