import { Packet } from "../core/packet";
import { nth } from "../core/span";
import { TraceStage, trace } from "../core/trace";
import { Worker } from "../core/world";
import { readPriority } from "../packet/priority";
import { fitsPort, Port, Station, transmitIfItFits } from "./port";
import { sendOnLink } from "./transmit";

/** Sends all that its inputs bring on its one port. What it receives goes to a Sink, and never meets the pipeline. */
@unmanaged
export class Host extends Station {
  /** On a live port: the address of its Ledger, or 0. With one, it passes on packets that were born elsewhere. */
  ledger: usize;
}

function sendPlain(port: Port, first: Packet, count: u32): u32 {
  return sendOnLink(port, first, count, true, true);
}

function relayPlain(port: Port, first: Packet, count: u32): u32 {
  return sendOnLink(port, first, count, true, false);
}

export function sendFromHost(worker: Worker, host: Host, packets: Packet, count: u32): void {
  const port = host.ports[0];
  for (let index: u32 = 0; index < count; index++) {
    if (!worker.world.tracing) {
      const rest = nth(packets, index);
      index += host.ledger === 0 ? sendPlain(port, rest, count - index) : relayPlain(port, rest, count - index);
    }
    if (index === count) return;
    const packet = nth(packets, index);
    readPriority(packet);
    if (host.ledger === 0) packet.born = max(port.busyUntil, packet.time);
    const handsOver = port.queued && port.queueLimit >= 0 && fitsPort(port, packet);
    if (!handsOver) trace(worker, host, packet, TraceStage.Send, packet.length);
    transmitIfItFits(worker, port, packet);
  }
}
