// Where packets leave the network: a host's receiving side, the way out of a star, or a port to the outside.
import { channelReady, channelTake } from "../core/channel";
import { Drop, dropPacket } from "../core/drops";
import { Device } from "../core/node";
import { Packet } from "../core/packet";
import { isSet, nth } from "../core/span";
import { Time } from "../core/time";
import { Worker } from "../core/world";
import { Port } from "../link/port";
import { isGroupMac, loadMac } from "../packet/headers";
import { External, sendOutside } from "./external";
import { countOutside } from "./ledger";
import { deliver, Receiver } from "./receiver";

@unmanaged
export class Sink extends Device {
  receiver: Receiver;
  /** On a host: its port. */
  port: Port;
  /** Optional: the packets go to the outside. */
  external: External;
}

function receiveFromLan(worker: Worker, sink: Sink, packets: Packet, count: u32): void {
  let accepted: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const destination = loadMac(nth(packets, index).data);
    if (destination === sink.port.mac || isGroupMac(destination)) continue;
    deliver(worker, sink.receiver, nth(packets, accepted), index - accepted);
    dropPacket(worker, sink.node, nth(packets, index), Drop.NotForUs);
    accepted = index + 1;
  }
  deliver(worker, sink.receiver, nth(packets, accepted), count - accepted);
}

export function receive(worker: Worker, sink: Sink, packets: Packet, count: u32): void {
  sink.receiver.answers = isSet(sink.port) && !isSet(sink.external);
  if (isSet(sink.external)) sendOutside(worker, sink.external, sink.receiver, packets, count);
  else if (isSet(sink.port) && sink.port.filtersMac) receiveFromLan(worker, sink, packets, count);
  else deliver(worker, sink.receiver, packets, count);
}

export function runSink(worker: Worker, sink: Sink, horizon: Time): void {
  for (let count = channelReady(sink.channel, horizon); count > 0; count = channelReady(sink.channel, horizon)) {
    const packets = channelTake(worker, sink.channel, count);
    worker.effort += count;
    receive(worker, sink, packets, count);
  }
}

export function countSink(worker: Worker, sink: Sink): void {
  if (isSet(sink.external) && isSet(sink.external.ledger)) countOutside(worker, sink.external.ledger);
}
