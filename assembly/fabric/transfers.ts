// A source of finite flows at one edge. Those that have started take turns, a frame each, at the source's rate.
// It is an open loop: nothing is sent again, and nothing slows down.
import { copyShortHeader, HEADROOM } from "../core/buffers";
import { channelLength, channelPush } from "../core/channel";
import { Device } from "../core/node";
import { FCS_BYTES, frameBytes, Packet, TRACED, VECTOR_SIZE } from "../core/packet";
import { takeBlock } from "../core/pool";
import { nth } from "../core/span";
import { NEVER, Time } from "../core/time";
import { TraceStage, trace } from "../core/trace";
import { countersOf, Worker } from "../core/world";
import { addToChecksum } from "../packet/checksum";
import {
  ETHERNET_BYTES,
  IPV4_BYTES,
  IPV4_CHECKSUM,
  IPV4_DESTINATION,
  IPV4_LENGTH,
  swap16,
  swap32,
} from "../packet/headers";
import { Fifo, fifoLength, fifoPop, fifoPush } from "./fifo";

const UDP_LENGTH: u32 = 4;
const MIN_FRAME_BYTES: u32 = 64;

@unmanaged
export class PendingTransfer {
  start: Time;
  /** Frame bytes still to send. */
  bytes: u64;
  /** An IPv4 address. */
  destination: u32;
  stream: u32;
}

@unmanaged
export class TransferSource extends Device {
  /** Picoseconds. */
  byteTime: f64;
  /** In order of their starts. */
  transfers: PendingTransfer;
  count: u32;
  started: u32;
  /** The indexes of those under way. */
  running: Fifo;
  frameBytes: u32;
  /** Ethernet, IPv4 and UDP, with zeros for the destination, both lengths and the UDP checksum. */
  header: usize;
  /** Gives each packet its flow, port and flags. */
  model: Packet;
  /** How many more of its packets to trace. */
  toTrace: u32;
}

function writeHeader(source: TransferSource, packet: Packet, destination: u32): void {
  const ip = packet.data + ETHERNET_BYTES;
  const length = swap16(<u32>packet.length - ETHERNET_BYTES);
  copyShortHeader(packet.data, source.header);
  store<u16>(ip + IPV4_LENGTH, length);
  store<u32>(ip + IPV4_DESTINATION, destination);
  store<u16>(ip + IPV4_BYTES + UDP_LENGTH, swap16(<u32>packet.length - ETHERNET_BYTES - IPV4_BYTES));
  addToChecksum(ip + IPV4_CHECKSUM, <u64>length + <u64>destination);
}

/** Sends a transfer's next frame, and returns its size. */
function sendFrame(worker: Worker, source: TransferSource, transfer: PendingTransfer): u32 {
  const size = <u32>min<u64>(transfer.bytes, source.frameBytes);
  const packet = channelPush(worker, source.channel, source.model, source.due);
  transfer.bytes -= size;
  packet.born = source.due;
  packet.stream = transfer.stream;
  packet.length = <u16>(max(size, MIN_FRAME_BYTES) - FCS_BYTES);
  packet.data = takeBlock(worker.buffers) + HEADROOM;
  writeHeader(source, packet, swap32(transfer.destination));
  const counters = countersOf(worker, packet.flow);
  counters.offered++;
  counters.offeredBytes += frameBytes(packet);
  if (source.toTrace > 0) {
    source.toTrace--;
    packet.flags |= TRACED;
    trace(worker, source.node, packet, TraceStage.Send, packet.length);
  }
  return frameBytes(packet);
}

export function runTransfers(worker: Worker, source: TransferSource, horizon: Time): void {
  do {
    while (source.started < source.count && nth(source.transfers, source.started).start <= source.due) {
      fifoPush(source.running, source.started++);
    }
    const index = <u32>fifoPop(source.running);
    const transfer = nth(source.transfers, index);
    const size = sendFrame(worker, source, transfer);
    source.due += <Time>ceil(<f64>size * source.byteTime);
    if (transfer.bytes !== 0) fifoPush(source.running, index);
    if (fifoLength(source.running) !== 0) continue;
    source.due = source.started === source.count ? NEVER : max(source.due, nth(source.transfers, source.started).start);
  } while (source.due < horizon && channelLength(source.channel) < VECTOR_SIZE);
}
