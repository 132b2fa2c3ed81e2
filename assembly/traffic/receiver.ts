// The end of a user's packet: counts, latency, order and gaps.
import { bufferOf, freePacket, roomForBuffers } from "../core/buffers";
import { Flow, FlowCounters, Transfer } from "../core/flow";
import { allocateOrTrap } from "../core/heap";
import { Node } from "../core/node";
import { frameBytes, OWN_BLOCK, Packet } from "../core/packet";
import { addressOf, isSet, nth, Span } from "../core/span";
import { NEVER, Time } from "../core/time";
import { TraceStage, trace } from "../core/trace";
import { countersOf, Worker } from "../core/world";
import { BUCKETS, bucketOf } from "./histogram";

/** A place where packets are delivered, in time order. */
@unmanaged
export class Receiver {
  node: Node;
  /** By flow. It and they are allocated on first use. */
  receipts: Span<Receipt>;
  packets: u64;
  bytes: u64;
}

/** What one receiver remembers of one flow. The latest `born` of each stream follows, unless a Transfer has it. */
@unmanaged
class Receipt {
  lastDelivery: Time;
}

function receiptOf(worker: Worker, receiver: Receiver, first: Packet): Receipt {
  if (!isSet(receiver.receipts)) {
    receiver.receipts = changetype<Span<Receipt>>(allocateOrTrap(4 * worker.world.flowCapacity));
  }
  if (isSet(receiver.receipts[first.flow])) return receiver.receipts[first.flow];
  const flow = nth(worker.world.flows, first.flow);
  const streams = isSet(flow.transfers) ? 0 : flow.streams;
  const receipt = changetype<Receipt>(allocateOrTrap(<u32>offsetof<Receipt>() + 8 * streams));
  receipt.lastDelivery = first.time;
  receiver.receipts[first.flow] = receipt;
  const counters = countersOf(worker, first.flow);
  if (!isSet(counters.histogram)) {
    counters.histogram = changetype<Span<u64>>(allocateOrTrap(8 * BUCKETS));
    counters.minLatency = NEVER;
  }
  return receipt;
}

/** Measures the latency of the packets up to the first of another flow, and returns how many they are. */
function measureLatency(counters: FlowCounters, packets: Packet, count: u32): u32 {
  const flow = packets.flow;
  const histogram = counters.histogram;
  let least = counters.minLatency;
  let most = counters.maxLatency;
  let sum: u64 = 0;
  let index: u32 = 0;
  for (; index < count; index++) {
    const packet = nth(packets, index);
    if (packet.flow !== flow) break;
    const latency = packet.time - packet.born;
    least = min(least, latency);
    most = max(most, latency);
    sum += latency;
    histogram[bucketOf(latency)] += 1;
  }
  counters.minLatency = least;
  counters.maxLatency = most;
  counters.latencyLow += sum;
  counters.latencyHigh += <u64>(counters.latencyLow < sum);
  counters.delivered += index;
  return index;
}

/** Returns the bytes delivered. */
function checkOrder(counters: FlowCounters, flow: Flow, receipt: Receipt, packets: Packet, count: u32): u32 {
  const latest = isSet(flow.transfers) ? addressOf(flow.transfers) : addressOf(nth(receipt, 1));
  const stride = isSet(flow.transfers) ? offsetof<Transfer>() : sizeof<Time>();
  let last = receipt.lastDelivery;
  let gap = counters.longestGap;
  let bytes: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(packets, index);
    const latestBorn = latest + <usize>packet.stream * stride;
    if (packet.born < load<Time>(latestBorn)) counters.reordered++;
    else store<Time>(latestBorn, packet.born);
    gap = max(gap, packet.time - last);
    last = packet.time;
    bytes += frameBytes(packet);
  }
  receipt.lastDelivery = last;
  counters.longestGap = gap;
  counters.deliveredBytes += bytes;
  return bytes;
}

function advanceTransfers(flow: Flow, packets: Packet, count: u32): void {
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(packets, index);
    const transfer = nth(flow.transfers, packet.stream);
    transfer.deliveredBytes += frameBytes(packet);
    transfer.lastDelivery = packet.time;
  }
}

function freeAll(worker: Worker, packets: Packet, count: u32): void {
  const pool = roomForBuffers(worker, count);
  let index: u32 = 0;
  for (; index < count && !(nth(packets, index).flags & OWN_BLOCK); index++)
    pool[index] = bufferOf(nth(packets, index));
  worker.pooled += index;
  for (; index < count; index++) freePacket(worker, nth(packets, index));
}

/** Counts up to a vector of packets as delivered, and frees them. */
export function deliver(worker: Worker, receiver: Receiver, packets: Packet, count: u32): void {
  for (let index: u32 = 0; index < count; ) {
    const first = nth(packets, index);
    const counters = countersOf(worker, first.flow);
    const receipt = receiptOf(worker, receiver, first);
    const run = measureLatency(counters, first, count - index);
    const flow = nth(worker.world.flows, first.flow);
    receiver.bytes += checkOrder(counters, flow, receipt, first, run);
    if (isSet(flow.transfers)) advanceTransfers(flow, first, run);
    index += run;
  }
  receiver.packets += count;
  if (worker.world.tracing) {
    for (let index: u32 = 0; index < count; index++)
      trace(worker, receiver.node, nth(packets, index), TraceStage.Deliver);
  }
  freeAll(worker, packets, count);
}
