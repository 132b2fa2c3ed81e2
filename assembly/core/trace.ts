import { Node } from "./node";
import { outletReserve } from "./outlet";
import { Packet, TRACED } from "./packet";
import { RingRecord } from "./ring";
import { addressOf } from "./span";
import { Time } from "./time";
import { Worker } from "./world";

/** Each names what `a`, `b` and `c` of its record hold. */
export const enum TraceStage {
  /** The frame's length. */
  Send,
  /** The PacketType, whether the destination is in the T domain, and the FibChoice. */
  Classify,
  /** The FibChoice and the hop. The destination is in `address`. */
  Lookup,
  /** The LabelAction, the label found and the label left. */
  Label,
  /** The label. */
  Push,
  /** The I-SID and the B-VID. */
  Encapsulate,
  /** The B-VID. The B-DA is in `address`. */
  Esp,
  /** The I-SID. */
  Decapsulate,
  /** The VLAN, and whether the frame was flooded. */
  Switch,
  /** The number of the rule. */
  Rule,
  /** The port. */
  Output,
  /** The edge that it is for, and its class. */
  Voq,
  /** The slot's number, the core and the wavelength. */
  Slot,
  Deliver,
  /** The Drop. */
  Drop,
}

/** As `RingRecord.kind`, beside the values of FrameKind. */
export const TRACE_RECORD: u32 = 16;

/** What one stage did to one packet, which `flow`, `stream` and `born` identify. The shell formats it. */
@unmanaged
export class TraceRecord extends RingRecord {
  time: Time;
  born: Time;
  stream: u32;
  flow: u16;
  stage: u16;
  node: u32;
  a: u32;
  b: u32;
  c: u32;
  addressBytes: u32;
  address: v128;
}

/** For a packet that is known to be traced. */
export function traceRecord(worker: Worker, node: Node, packet: Packet, stage: TraceStage): TraceRecord {
  const events = worker.partition.events;
  const record = changetype<TraceRecord>(outletReserve(worker, events, TRACE_RECORD, offsetof<TraceRecord>()));
  record.time = packet.time;
  record.born = packet.born;
  record.stream = packet.stream;
  record.flow = packet.flow;
  record.stage = <u16>stage;
  record.node = node.id;
  record.addressBytes = 0;
  return record;
}

export function traceAddress(record: TraceRecord, address: usize, bytes: u32): void {
  record.addressBytes = bytes;
  memory.copy(addressOf(record) + offsetof<TraceRecord>("address"), address, bytes);
}

/** Records a stage's work if the packet is traced. Hot loops leave it to a pass that runs if `world.tracing`. @inline */
export function trace(
  worker: Worker,
  node: Node,
  packet: Packet,
  stage: TraceStage,
  a: u32 = 0,
  b: u32 = 0,
  c: u32 = 0,
): void {
  if (packet.flags & TRACED) {
    const record = traceRecord(worker, node, packet, stage);
    record.a = a;
    record.b = b;
    record.c = c;
  }
}
