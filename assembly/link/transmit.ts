// Sending many packets. An exit is a port's index, plus, in its high half, the edge if that port leads into a star.
// Each loop takes packets while all is plain, and leaves the first that is not to `transmit`.
import { copyPacket, frameBytes, PACKET_BYTES, Packet } from "../core/packet";
import { addressOf, nth, Span } from "../core/span";
import { Worker } from "../core/world";
import {
  admitsPastLimit,
  countSent,
  fitsPort,
  isClear,
  Port,
  Station,
  timeOnWire,
  transmit,
  transmitQuickly,
} from "./port";

export const EXIT_PORT_MASK: u32 = 0xffff;
export const EXIT_PEER_SHIFT: u32 = 16;

/** The lesser of `count` and the room in the port's channel. @inline */
function roomFor(port: Port, count: u32): u32 {
  return min<u32>(count, <u32>(addressOf(port.channel.limit) - addressOf(port.channel.tail)) / PACKET_BYTES);
}

function handOver(port: Port, packets: Packet, exits: Span<u32>, count: u32): u32 {
  const copies = port.channel.tail;
  const room = roomFor(port, count);
  for (let index: u32 = 0; index < room; index++) {
    copyPacket(nth(copies, index), nth(packets, index));
    nth(copies, index).port = port.farPort + <u16>(exits[index] >> EXIT_PEER_SHIFT);
  }
  port.channel.tail = nth(copies, room);
  return room;
}

/** Returns how many it sent. A host's packets have not been checked against the MTU, and may be born here. @inline */
export function sendOnLink(port: Port, first: Packet, count: u32, fromHost: bool, bears: bool): u32 {
  const end = nth(first, roomFor(port, count));
  let packet = first;
  let copy = port.channel.tail;
  let busyUntil = port.busyUntil;
  let waited = port.waited;
  let bytes: u32 = 0;
  for (; packet !== end; packet = nth(packet, 1)) {
    const size = frameBytes(packet);
    const time = packet.time;
    const start = max(busyUntil, time);
    const done = start + timeOnWire(port, size);
    if (fromHost && !fitsPort(port, packet)) break;
    if (done - time > port.queueLimit) {
      if (!admitsPastLimit(port, packet, start - time, done - time)) break;
    }
    busyUntil = done;
    if (start !== time) waited += <f64>(start - time) * <f64>(done - start);
    bytes += size;
    copyPacket(copy, packet);
    copy.time = done + port.delay;
    if (bears) copy.born = start;
    copy.port = port.farPort;
    copy = nth(copy, 1);
  }
  const sent = <u32>(addressOf(packet) - addressOf(first)) / PACKET_BYTES;
  port.channel.tail = copy;
  port.busyUntil = busyUntil;
  port.waited = waited;
  countSent(port, sent, bytes);
  return sent;
}

function sendOnEach(ports: Span<Port>, packets: Packet, exits: Span<u32>, count: u32): u32 {
  let index: u32 = 0;
  for (; index < count; index++) {
    const exit = exits[index];
    const port = ports[exit & EXIT_PORT_MASK];
    if (!isClear(port, nth(packets, index))) break;
    transmitQuickly(port, nth(packets, index), exit >> EXIT_PEER_SHIFT);
  }
  return index;
}

/** Sends the packets from `index` up to `end`, none of which is traced. `onePort` says that their exits have one port. */
export function transmitAll(
  worker: Worker,
  station: Station,
  packets: Packet,
  exits: Span<u32>,
  index: u32,
  end: u32,
  onePort: bool,
): void {
  for (; index < end; index++) {
    const first = nth(packets, index);
    const rest = changetype<Span<u32>>(addressOf(exits) + 4 * index);
    const port = station.ports[rest[0] & EXIT_PORT_MASK];
    if (!onePort) index += sendOnEach(station.ports, first, rest, end - index);
    else if (port.byteTime !== 0) index += sendOnLink(port, first, end - index, false, false);
    else if (port.queueLimit >= 0) index += handOver(port, first, rest, end - index);
    if (index === end) return;
    transmit(
      worker,
      station.ports[exits[index] & EXIT_PORT_MASK],
      nth(packets, index),
      exits[index] >> EXIT_PEER_SHIFT,
    );
  }
}
