import { Drop, dropPacket } from "../core/drops";
import { Packet, TRACED } from "../core/packet";
import { nth } from "../core/span";
import { TraceStage, trace } from "../core/trace";
import { Worker } from "../core/world";
import { ETHERNET_BYTES, TAG_BYTES } from "../packet/headers";
import { isClear, Port, Station, transmit, transmitQuickly } from "./port";

/** Sends all that its inputs bring on its one port. What it receives goes to a Sink, and never meets the pipeline. */
@unmanaged
export class Host extends Station {}

/** A frame may be longer than the MTU by its header, two tags and a backbone header. */
export const FRAME_ALLOWANCE: u32 = ETHERNET_BYTES + 2 * TAG_BYTES + 22;

/** @inline */
export function fitsPort(port: Port, packet: Packet): bool {
  return packet.length <= <u32>port.mtu + FRAME_ALLOWANCE;
}

function sendPlain(port: Port, packets: Packet, index: u32, count: u32): u32 {
  for (; index < count; index++) {
    const packet = nth(packets, index);
    if (packet.flags & TRACED || !fitsPort(port, packet) || !isClear(port, packet)) break;
    const born = max(port.busyUntil, packet.time);
    const copy = port.channel.tail;
    transmitQuickly(port, packet, 0);
    copy.born = born;
  }
  return index;
}

export function sendFromHost(worker: Worker, host: Host, packets: Packet, count: u32): void {
  const port = host.ports[0];
  for (
    let index = sendPlain(port, packets, 0, count);
    index < count;
    index = sendPlain(port, packets, index + 1, count)
  ) {
    const packet = nth(packets, index);
    packet.born = max(port.busyUntil, packet.time);
    trace(worker, host, packet, TraceStage.Send, packet.length);
    if (fitsPort(port, packet)) transmit(worker, port, packet, 0);
    else dropPacket(worker, host, packet, Drop.TooBig);
  }
}
