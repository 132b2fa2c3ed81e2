import { Drop, dropPacket } from "../core/drops";
import { FRAME_BYTES_AT, FrameKind, FrameRecord } from "../core/frame";
import { copiedBytes, writeFrame } from "../core/outlet";
import { Packet } from "../core/packet";
import { Ring, ringPublish, ringReserve } from "../core/ring";
import { isSet, nth } from "../core/span";
import { Worker } from "../core/world";
import { deliver, Receiver } from "./receiver";

/** The way from a sink to a live interface or to the program that embeds the engine. */
@unmanaged
export class External {
  /** A frame that does not fit is dropped. */
  ring: Ring;
  /** What the records carry as their `port`. */
  port: u32;
}

export function sendOutside(worker: Worker, external: External, receiver: Receiver, packets: Packet, count: u32): void {
  let sent: u32 = 0;
  for (; sent < count; sent++) {
    const packet = nth(packets, sent);
    const record = ringReserve(external.ring, FrameKind.Deliver, FRAME_BYTES_AT + copiedBytes(packet));
    if (!isSet(record)) break;
    writeFrame(changetype<FrameRecord>(record), packet, external.port, 0);
  }
  ringPublish(external.ring);
  deliver(worker, receiver, packets, sent);
  for (; sent < count; sent++) dropPacket(worker, receiver.node, nth(packets, sent), Drop.QueueFull);
}
