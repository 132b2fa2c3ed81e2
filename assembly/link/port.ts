import { Channel, channelPush } from "../core/channel";
import { Drop, dropPacket } from "../core/drops";
import { Node } from "../core/node";
import { CONTROL_FLOW, copyPacket, frameBytes, Packet, PORT_DIRECT, PRIORITY_MASK } from "../core/packet";
import { nth, Span } from "../core/span";
import { Time } from "../core/time";
import { TraceStage, trace } from "../core/trace";
import { Worker } from "../core/world";
import { isIpType, markFrame, markIp } from "../packet/ecn";
import { ETHERNET_BYTES, TAG_BYTES } from "../packet/headers";
import { etherTypeBefore } from "../packet/transport";

/** The preamble and the gap between frames. */
export const WIRE_OVERHEAD: u32 = 20;
/** The fraction bits of `byteTime`. */
export const BYTE_TIME_SHIFT: u32 = 16;
/** From this priority up, the protocols' own packets may use twice the queue, so that overload breaks no session. */
const NETWORK_CONTROL: u8 = 6;

/**
 * The sending end of a link with a FIFO queue. The queue is only the time until which the link is busy: a packet goes
 * straight to the far channel, stamped with its arrival. A port with no rate and no delay hands packets to a device.
 * A packet that is simply sent touches only the first cache line, which ends with `mtu`.
 */
@unmanaged
export class Port {
  busyUntil: Time;
  /**
   * The most line time that the queue holds, apart from `markRoom`. An idle link takes any packet. Below zero while the
   * link is down.
   */
  queueLimit: Time;
  delay: Time;
  /** Picoseconds, with BYTE_TIME_SHIFT bits of fraction. */
  byteTime: u64;
  mac: u64;
  /** The sum of each packet's wait times its line time: the area under the queue's length. */
  waited: f64;
  /** What a link has sent, with the `earlier` counts. A port that hands packets to a device does not keep them up. */
  recentPackets: u32;
  recentBytes: u32;
  channel: Channel;
  /** The port's number at the far node. */
  farPort: u16;
  /** The longest IP packet or label stack with its payload. */
  mtu: u16;
  node: Station;
  index: u16;
  /** Takes only frames for its own address or a group's. */
  filtersMac: bool;
  /** It hands packets to a LinkQueue, which traces them. */
  queued: bool;
  /** On a bridge: see bridge/bridge.ts. */
  role: u8;
  vlan: u16;
  /** By PuntClass: see punt.ts. */
  puntCredit: Span<Time>;
  earlierPackets: u64;
  earlierBytes: u64;
  /** On a link that marks the packets that find more than `queueLimit`: how much more its queue holds. */
  markRoom: Time;
  marked: u64;
}

/** A node with ports. */
@unmanaged
export class Station extends Node {
  ports: Span<Port>;
  portCount: u32;
  /** Whether the control shell listens. */
  punts: bool;
  /** Whether any port has `filtersMac`. */
  filtersMac: bool;
}

/** @inline */
export function timeOnWire(port: Port, bytes: u32): Time {
  return <Time>((<u64>(bytes + WIRE_OVERHEAD) * port.byteTime + 0x8000) >> BYTE_TIME_SHIFT);
}

/** @inline */
export function wireTime(port: Port, packet: Packet): Time {
  return timeOnWire(port, frameBytes(packet));
}

/** @inline */
export function countSent(port: Port, packets: u32, bytes: u32): void {
  const sum = port.recentBytes + bytes;
  port.recentPackets += packets;
  port.recentBytes = sum;
  if (<i32>sum < 0) {
    port.earlierPackets += port.recentPackets;
    port.earlierBytes += sum;
    port.recentPackets = 0;
    port.recentBytes = 0;
  }
}

/** Has a link take a frame of `bytes` that came at `time`, and is on the wire from `start` to `end`. @inline */
export function book(port: Port, bytes: u32, time: Time, start: Time, end: Time): void {
  port.busyUntil = end;
  port.waited += <f64>(start - time) * <f64>(end - start);
  countSent(port, 1, bytes);
}

/** Puts a packet on the wire from `start`, and returns its time of arrival. @inline */
function occupy(port: Port, packet: Packet, start: Time): Time {
  const end = start + wireTime(port, packet);
  book(port, frameBytes(packet), packet.time, start, end);
  return end + port.delay;
}

/** @inline */
function backlogWith(port: Port, packet: Packet): Time {
  return max(port.busyUntil - packet.time, 0) + wireTime(port, packet);
}

/** Whether `transmitQuickly` may be used. Hot loops leave to `transmit` otherwise, and so hold no call. @inline */
export function isClear(port: Port, packet: Packet): bool {
  const channel = port.channel;
  return backlogWith(port, packet) <= port.queueLimit && channel.tail !== channel.limit;
}

/** `peer` is the edge that the packet is for if the port leads into a star, and otherwise 0. @inline */
export function transmitQuickly(port: Port, packet: Packet, peer: u32): void {
  const channel = port.channel;
  const copy = channel.tail;
  channel.tail = nth(copy, 1);
  copyPacket(copy, packet);
  copy.time = occupy(port, packet, max(port.busyUntil, packet.time));
  copy.port = port.farPort + <u16>peer;
}

/**
 * For hot loops: takes a packet that finds `found` queued and brings that to a `backlog` past `queueLimit`, and marks
 * it if it must. False, with nothing changed, if that is for `transmit` to decide.
 * @inline
 */
export function admitsPastLimit(port: Port, packet: Packet, found: Time, backlog: Time): bool {
  if (port.queueLimit < 0 || backlog - port.markRoom > port.queueLimit) return false;
  if (found <= port.queueLimit) return true;
  const network = packet.data + ETHERNET_BYTES;
  if (!isIpType(etherTypeBefore(network))) return false;
  port.marked += <u64>markIp(network);
  return true;
}

/** Whether a link marks a packet that finds `found` queued. @inline */
export function isCongested(port: Port, found: Time): bool {
  return found > port.queueLimit && port.markRoom !== 0;
}

/** The protocols' own packets that keep sessions up. @inline */
export function isUrgent(packet: Packet): bool {
  return packet.flow === CONTROL_FLOW && (packet.flags & PRIORITY_MASK) >= NETWORK_CONTROL;
}

/** Whether a busy link must refuse a packet that would bring a queue's line time to `backlog`. @inline */
export function overflows(port: Port, packet: Packet, backlog: Time): bool {
  return (backlog >> <i64>isUrgent(packet)) - port.markRoom > port.queueLimit;
}

/** Sends a packet, or drops it. A port's packets must come in time order. */
export function transmit(worker: Worker, port: Port, packet: Packet, peer: u32): void {
  const start = max(port.busyUntil, packet.time);
  if (port.queueLimit < 0 || (start > packet.time && overflows(port, packet, backlogWith(port, packet)))) {
    dropPacket(worker, port.node, packet, port.queueLimit < 0 ? Drop.LinkDown : Drop.QueueFull);
    return;
  }
  if (isCongested(port, start - packet.time)) port.marked += <u64>markFrame(packet);
  if (!port.queued) trace(worker, port.node, packet, TraceStage.Output, port.index);
  channelPush(worker, port.channel, packet, occupy(port, packet, start)).port = port.farPort + <u16>peer;
}

/** A frame may be longer than the MTU by its header, two tags and a backbone header. */
const FRAME_ALLOWANCE: u32 = ETHERNET_BYTES + 2 * TAG_BYTES + 22;

/** @inline */
export function fitsPort(port: Port, packet: Packet): bool {
  return packet.length <= <u32>port.mtu + FRAME_ALLOWANCE;
}

/** For hosts and bridges, which do not look for the IP packet's own length. */
export function transmitIfItFits(worker: Worker, port: Port, packet: Packet): void {
  if (fitsPort(port, packet)) transmit(worker, port, packet, 0);
  else dropPacket(worker, port.node, packet, Drop.TooBig);
}

/** For a packet whose `port` has PORT_DIRECT. */
export function sendDirect(worker: Worker, station: Station, packet: Packet): void {
  const peer = packet.stream;
  packet.stream = 0;
  transmit(worker, station.ports[packet.port - PORT_DIRECT], packet, peer);
}
