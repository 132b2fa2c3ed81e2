// Where packets leave the network: a host's receiving side, the way out of a star, or a port to the outside.
import { channelReady, channelTake } from "../core/channel";
import { Drop, dropPacket } from "../core/drops";
import { Device } from "../core/node";
import { Packet } from "../core/packet";
import { isSet, nth } from "../core/span";
import { Time } from "../core/time";
import { Worker } from "../core/world";
import { Port } from "../forward/port";
import { Punt, punt } from "../forward/punt";
import { isGroupMac, loadMac } from "../packet/headers";
import { External, sendOutside } from "./external";
import { deliver, Receiver } from "./receiver";

@unmanaged
export class Sink extends Device {
  receiver: Receiver;
  /** On a host: its port. The shell then gets ARP, neighbor discovery and ping to answer. */
  port: Port;
  /** Optional: the packets go to the outside. */
  external: External;
}

/** @inline */
function isInspected(worker: Worker, packet: Packet): bool {
  return nth(worker.world.flows, packet.flow).inspected;
}

function receiveAtHost(worker: Worker, sink: Sink, packets: Packet, count: u32): void {
  const port = sink.port;
  let accepted: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(packets, index);
    if (port.filtersMac && loadMac(packet.data) !== port.mac && !isGroupMac(loadMac(packet.data))) {
      if (index > accepted) deliver(worker, sink.receiver, nth(packets, accepted), index - accepted);
      dropPacket(worker, sink.node, packet, Drop.NotForUs);
      accepted = index + 1;
    } else if (isInspected(worker, packet)) {
      punt(worker, port.node, packet, Punt.Local);
    }
  }
  if (count > accepted) deliver(worker, sink.receiver, nth(packets, accepted), count - accepted);
}

export function runSink(worker: Worker, sink: Sink, horizon: Time): void {
  for (let count = channelReady(sink.channel, horizon); count > 0; count = channelReady(sink.channel, horizon)) {
    const packets = channelTake(worker, sink.channel, count);
    worker.effort += count;
    if (isSet(sink.external)) sendOutside(worker, sink.external, sink.receiver, packets, count);
    else if (isSet(sink.port)) receiveAtHost(worker, sink, packets, count);
    else deliver(worker, sink.receiver, packets, count);
  }
}
