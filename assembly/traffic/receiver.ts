// The end of a user's packet: counts, latency, order and gaps.
import { bufferOf, cloneBuffer, freePacket } from "../core/buffers";
import { Channel, channelPush } from "../core/channel";
import { Flow, FlowCounters, Transfer } from "../core/flow";
import { Footprint, noteBytes, noteRecord } from "../core/footprint";
import { early, even, late, odd } from "../core/fours";
import { allocateOrTrap } from "../core/heap";
import { Node } from "../core/node";
import { FLAGS_SHIFT, frameBytes, HEADROOM_SHIFT, OWN_BLOCK, PACKET_BYTES, Packet } from "../core/packet";
import { roomForBlocks } from "../core/pool";
import { addressOf, isSet, nth, Span } from "../core/span";
import { NEVER, Time } from "../core/time";
import { TraceStage, trace } from "../core/trace";
import { countersOf, Worker, World } from "../core/world";
import { Station } from "../link/port";
import { Punt, punt } from "../link/punt";
import { BUCKETS } from "./histogram";
import { measureRun } from "./measure";

/** The records of this many streams are worth fetching whole. */
const FEW_STREAMS: u32 = 64;

/** A place where packets are delivered, in time order. */
@unmanaged
export class Receiver {
  node: Node;
  /** By flow. It and they are allocated on first use. */
  receipts: Span<Receipt>;
  /** On a host: the shell gets a copy of each packet of a flow that is `inspected`. */
  answers: bool;
  /** Of the last run of packets that it took. */
  lastFlow: u32;
  lastStream: u32;
  /** Optional, on a router: its TCP gets a copy of each segment there, `turnaround` later. */
  segments: Channel;
  turnaround: Time;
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
  const streams: u32 = isSet(flow.transfers) ? 0 : flow.streams;
  const receipt = changetype<Receipt>(allocateOrTrap(<u32>offsetof<Receipt>() + 8 * streams));
  receipt.lastDelivery = first.time;
  receiver.receipts[first.flow] = receipt;
  return receipt;
}

/** A stream's latest `born` is at `latest` plus its number times `stride`. */
function checkOrder(counters: FlowCounters, latest: usize, stride: usize, packet: Packet, end: Packet): void {
  for (; packet !== end; packet = nth(packet, 1)) {
    const latestBorn = latest + <usize>packet.stream * stride;
    const born = packet.born;
    if (born < load<Time>(latestBorn)) counters.reordered++;
    else store<Time>(latestBorn, born);
  }
}

function advanceTransfers(flow: Flow, packets: Packet, count: u32): void {
  for (let index: u32 = 0; index < count; index++) {
    const packet = nth(packets, index);
    const transfer = nth(flow.transfers, packet.stream);
    transfer.deliveredBytes += frameBytes(packet);
    transfer.lastDelivery = packet.time;
  }
}

function passToStack(worker: Worker, receiver: Receiver, packet: Packet, end: Packet): void {
  for (; isSet(receiver.segments) && packet !== end; packet = nth(packet, 1)) {
    cloneBuffer(worker, channelPush(worker, receiver.segments, packet, packet.time + receiver.turnaround));
  }
}

/** Lists the packets' buffers in `pool`, and returns whether any is a block of its own. */
function listBuffers(pool: Span<usize>, packets: Packet, count: u32): bool {
  let lasts = i32x4.splat(0);
  let index: u32 = 0;
  for (; index + 4 <= count; index += 4) {
    const four = addressOf(nth(packets, index)) + offsetof<Packet>("data");
    const a = v128.load(four);
    const b = v128.load(four, PACKET_BYTES);
    const c = v128.load(four, 2 * PACKET_BYTES);
    const d = v128.load(four, 3 * PACKET_BYTES);
    const last = odd(late(a, b), late(c, d));
    lasts = v128.or(lasts, last);
    v128.store(
      addressOf(pool) + 4 * index,
      i32x4.sub(even(early(a, b), early(c, d)), i32x4.shr_u(last, HEADROOM_SHIFT)),
    );
  }
  let flags: u32 = i32x4.bitmask(i32x4.shl(lasts, 31 - FLAGS_SHIFT - ctz<u32>(OWN_BLOCK))) === 0 ? 0 : OWN_BLOCK;
  for (; index < count; index++) {
    flags |= nth(packets, index).flags;
    pool[index] = bufferOf(nth(packets, index));
  }
  return (flags & OWN_BLOCK) !== 0;
}

export function freeAll(worker: Worker, packets: Packet, count: u32): void {
  if (!listBuffers(roomForBlocks(worker.buffers, count), packets, count)) worker.buffers.count += count;
  else for (let index: u32 = 0; index < count; index++) freePacket(worker, nth(packets, index));
}

/** Counts up to a vector of packets as delivered, and frees them. */
export function deliver(worker: Worker, receiver: Receiver, packets: Packet, count: u32): void {
  const end = nth(packets, count);
  for (let first = packets; first !== end; ) {
    const counters = countersOf(worker, first.flow);
    const flow = nth(worker.world.flows, first.flow);
    const receipt = receiptOf(worker, receiver, first);
    if (!isSet(counters.histogram)) {
      counters.histogram = changetype<Span<u64>>(allocateOrTrap(8 * BUCKETS));
      counters.minLatency = NEVER;
    }
    const next = measureRun(counters, first, end, receipt.lastDelivery);
    receipt.lastDelivery = nth(next, -1).time;
    const run = <u32>(addressOf(next) - addressOf(first)) / PACKET_BYTES;
    counters.delivered += run;
    receiver.lastFlow = first.flow;
    receiver.lastStream = first.stream;
    const latest = isSet(flow.transfers) ? addressOf(flow.transfers) : addressOf(nth(receipt, 1));
    const stride = isSet(flow.transfers) ? offsetof<Transfer>() : sizeof<Time>();
    if (flow.transport !== 0) passToStack(worker, receiver, first, next);
    else if (!flow.retimed) checkOrder(counters, latest, stride, first, next);
    if (isSet(flow.transfers)) advanceTransfers(flow, first, run);
    for (let index: u32 = 0; flow.inspected && receiver.answers && index < run; index++) {
      punt(worker, changetype<Station>(receiver.node), nth(first, index), Punt.Local);
    }
    first = next;
  }
  if (worker.world.tracing) {
    for (let index: u32 = 0; index < count; index++)
      trace(worker, receiver.node, nth(packets, index), TraceStage.Deliver);
  }
  freeAll(worker, packets, count);
}

/** The next packets are likely to be like the last. */
export function noteReceiver(world: World, footprint: Footprint, receiver: Receiver): void {
  noteRecord(footprint, receiver);
  if (!isSet(receiver.receipts)) return;
  const receipt = receiver.receipts[receiver.lastFlow];
  noteBytes(footprint, addressOf(receiver.receipts) + 4 * receiver.lastFlow, 4);
  const flow = nth(world.flows, receiver.lastFlow);
  const streams: u32 = isSet(flow.transfers) ? 0 : flow.streams;
  const few = streams <= FEW_STREAMS;
  noteBytes(footprint, addressOf(receipt), (1 + (few ? streams : 0)) * sizeof<Time>());
  if (!few) noteBytes(footprint, addressOf(nth(receipt, 1 + receiver.lastStream)), sizeof<Time>());
}
