import { ETHERNET_HEADER_BYTES, viewOf } from "../../wire/ethernet.js";
import { IPV4_HEADER_BYTES, repairIpv4Checksum } from "../../wire/ip.js";
import { HEADROOM, Packet, PORT_LOCAL, SHORT_HEADER_BYTES } from "../layout/core.js";
import { FabricDevice, Fifo, PendingTransfer, TransferSource } from "../layout/fabric.js";
import { IPV4_LENGTH } from "../layout/packet.js";
import type { EngineNode } from "../node.js";
import { buildFrame, type HeaderSpec, MIN_FRAME_BYTES } from "../template.js";

export interface QueuedTransfer {
  start: number;
  /** Of frames, with their headers and FCS. */
  bytes: number;
  /** An IPv4 address. */
  destination: number;
}

export interface TransferOptions {
  flow: number;
  /** Untagged UDP in IPv4. */
  header: HeaderSpec;
  /** The port by which its packets seem to arrive. */
  port?: number;
  /** Bits per second, shared by the transfers under way. */
  rate: number;
  frameBytes: number;
  trace: number;
}

/** A transfer's bytes, with the padding of its last frame. */
export function sentBytes(bytes: number, frameBytes: number): number {
  const last = bytes % frameBytes;
  return last === 0 ? bytes : bytes + Math.max(0, MIN_FRAME_BYTES - last);
}

/** Adds a source of finite flows. `streams` numbers them in the order of their starts, and has at least one. */
export function addTransferSource(
  node: EngineNode,
  options: TransferOptions,
  streams: Uint32Array,
  transferOf: (stream: number) => QueuedTransfer,
): void {
  const { memory } = node;
  const { flow, header, port = PORT_LOCAL, rate, frameBytes } = options;
  const template = memory.array(Uint8Array, SHORT_HEADER_BYTES);
  template.set(buildFrame(header, MIN_FRAME_BYTES).subarray(0, SHORT_HEADER_BYTES));
  const ip = template.subarray(ETHERNET_HEADER_BYTES, ETHERNET_HEADER_BYTES + IPV4_HEADER_BYTES);
  viewOf(ip).setUint16(IPV4_LENGTH, 0);
  repairIpv4Checksum(ip);
  const list = memory.allocate(streams.length * PendingTransfer.bytes);
  for (const [index, stream] of streams.entries()) {
    const [pending, { start, bytes, destination }] = [memory.record(PendingTransfer, list, index), transferOf(stream)];
    pending.stream = stream;
    pending.start = start;
    pending.bytes = bytes;
    pending.destination = destination;
  }
  const source = memory.create(TransferSource, {
    kind: FabricDevice.Transfers,
    due: memory.record(PendingTransfer, list).start,
    channel: node.addInput().at,
    byteTime: 8e12 / rate,
    transfers: list,
    count: streams.length,
    running: memory.create(Fifo).at,
    frameBytes,
    header: template.byteOffset,
    model: memory.create(Packet, { flow, port, headroom: HEADROOM }).at,
    toTrace: options.trace,
  });
  node.addFeeder(source);
}
