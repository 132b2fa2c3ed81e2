// A traffic generator. One pass over the vector times the packets and stamps a header on each; later passes vary it.
import { copyShortHeader, HEADROOM, SHORT_HEADER_BYTES, takeBuffers } from "../core/buffers";
import { channelLength, channelReserve } from "../core/channel";
import { Device, NodeKind } from "../core/node";
import { frameBytes, LONG_HEADER, PACKET_BYTES, Packet, TRACED, VECTOR_SIZE } from "../core/packet";
import { exponential, RANDOM_STEP, Random, randomBits, scaleBits, scramble } from "../core/random";
import { addressOf, isSet, nth } from "../core/span";
import { NEVER, Time } from "../core/time";
import { TraceStage, trace } from "../core/trace";
import { countersOf, Worker } from "../core/world";
import { Variation, varyHeaders } from "./variation";

/** The fraction bits of `Template.gap`. */
export const GAP_SHIFT: u32 = 8;

export const enum Arrivals {
  Constant,
  Poisson,
  /** Constant in bursts. Bursts and the silences between them have exponential lengths. */
  Bursty,
}

/** One frame size of a source. The header's LONG_HEADER_BYTES follow, at TEMPLATE_HEADER_AT. */
@unmanaged
export class Template {
  /** The (mean) time from this frame to the next, in picoseconds with GAP_SHIFT bits of fraction. */
  gap: u64;
  length: u32;
}
export const TEMPLATE_HEADER_AT: u32 = 16;
export const TEMPLATE_BYTES: u32 = 128;

@unmanaged
export class Source extends Device {
  /** No packet starts at or after this time. */
  stop: Time;
  /** How many more packets it may send. */
  remaining: u64;
  /** What `due` leaves out of the next packet's time. */
  fraction: u64;
  meanBurst: Time;
  meanSilence: Time;
  burstEnd: Time;
  /** Each pass has a stream of its own, so that none depends on where vectors end. */
  timing: Random;
  arrivals: u32;
  /** One is drawn for each packet. */
  templates: usize;
  templateCount: u32;
  /** Gives each packet its stream, flow, port and flags. */
  model: Packet;
  /** Optional. */
  variation: Variation;
  /** How many more of its packets to trace. */
  toTrace: u32;
}

/** The descriptor's second half, `model`, has `data` as its first word. @inline */
function describe(packet: Packet, model: v128, data: usize, time: Time): void {
  v128.store(addressOf(packet), i32x4.replace_lane(model, 0, <u32>data), offsetof<Packet>("data"));
  packet.time = time;
  packet.born = time;
}

/** Writes packets up to `full` that start before `end`, taking buffers downward from `top`. Returns the next packet. */
function stampAlike(source: Source, packet: Packet, full: Packet, top: usize, end: Time): Packet {
  const template = changetype<Template>(source.templates);
  const header = addressOf(template) + TEMPLATE_HEADER_AT;
  source.model.length = <u16>template.length;
  const model = v128.load(addressOf(source.model), offsetof<Packet>("data"));
  const first = v128.load(header);
  const second = v128.load(header, 16);
  const third = v128.load(header, 32);
  const gap = template.gap;
  const start = source.due;
  let elapsed = source.fraction;
  for (; packet !== full; packet = nth(packet, 1)) {
    const time = start + <Time>(elapsed >> GAP_SHIFT);
    if (time >= end) break;
    top -= 4;
    const data = load<usize>(top) + HEADROOM;
    v128.store(data, first);
    v128.store(data, second, 16);
    v128.store(data, third, 32);
    describe(packet, model, data, time);
    elapsed += gap;
  }
  advance(source, elapsed);
  return packet;
}

/** The same for any source, and slower. */
function stampAny(source: Source, packet: Packet, full: Packet, top: usize, end: Time): Packet {
  const model = v128.load(addressOf(source.model), offsetof<Packet>("data"));
  let counter = source.timing.state;
  let elapsed = source.fraction;
  for (; packet !== full; packet = nth(packet, 1)) {
    const time = source.due + <Time>(elapsed >> GAP_SHIFT);
    if (time >= end) break;
    counter += RANDOM_STEP;
    const bits = scramble(counter);
    const template = changetype<Template>(
      source.templates + TEMPLATE_BYTES * scaleBits(<u32>bits, source.templateCount),
    );
    const header = addressOf(template) + TEMPLATE_HEADER_AT;
    top -= 4;
    const data = load<usize>(top) + HEADROOM;
    copyShortHeader(data, header);
    if (source.model.flags & LONG_HEADER) copyShortHeader(data + SHORT_HEADER_BYTES, header + SHORT_HEADER_BYTES);
    describe(packet, model, data, time);
    packet.length = <u16>template.length;
    if (source.arrivals !== Arrivals.Poisson) elapsed += template.gap;
    else elapsed += <u64>(<i64>(<f32>(<i64>template.gap) * exponential(<u32>(bits >> 32)))) | (1 << GAP_SHIFT);
  }
  source.timing.state = counter;
  advance(source, elapsed);
  return packet;
}

/** @inline */
function advance(source: Source, elapsed: u64): void {
  source.due += <Time>(elapsed >> GAP_SHIFT);
  source.fraction = elapsed & ((1 << GAP_SHIFT) - 1);
}

/** Writes up to `most` packets that start before `end`, and returns how many. */
function stamp(worker: Worker, source: Source, packets: Packet, most: u32, end: Time): u32 {
  const top = addressOf(takeBuffers(worker, most)) + 4 * most;
  const alike =
    source.templateCount === 1 && source.arrivals !== Arrivals.Poisson && !(source.model.flags & LONG_HEADER);
  const full = nth(packets, most);
  const next = alike ? stampAlike(source, packets, full, top, end) : stampAny(source, packets, full, top, end);
  const count = <u32>(addressOf(next) - addressOf(packets)) / PACKET_BYTES;
  worker.pooled += most - count;
  return count;
}

function drawTime(source: Source, mean: Time): Time {
  return <Time>(<f64>mean * exponential(<u32>randomBits(source.timing)));
}

/** Moves `due` over silences until it lies in a burst. What is left of a gap carries over, so the mean rate is exact. */
function skipSilence(source: Source): void {
  while (source.due >= source.burstEnd && source.due < source.stop) {
    const silence = drawTime(source, source.meanSilence);
    source.due += silence;
    source.burstEnd += silence + drawTime(source, source.meanBurst);
  }
}

function countOffered(worker: Worker, source: Source, packets: Packet, count: u32): void {
  const counters = countersOf(worker, source.model.flow);
  let bytes = count * frameBytes(packets);
  if (source.templateCount > 1) {
    bytes = 0;
    for (let index: u32 = 0; index < count; index++) bytes += frameBytes(nth(packets, index));
  }
  counters.offered += count;
  counters.offeredBytes += bytes;
  for (let index: u32 = 0; index < count && source.toTrace > 0; index++) {
    const packet = nth(packets, index);
    source.toTrace--;
    packet.flags |= TRACED;
    if (source.node.kind !== NodeKind.Host) trace(worker, source.node, packet, TraceStage.Send, packet.length);
  }
}

export function runSource(worker: Worker, source: Source, horizon: Time): void {
  const channel = source.channel;
  const room = VECTOR_SIZE - min<u32>(channelLength(channel), VECTOR_SIZE);
  const bursty = source.arrivals === Arrivals.Bursty;
  const end = min(min(horizon, source.stop), bursty ? source.burstEnd : NEVER);
  const most = <u32>min<u64>(source.remaining, room);
  if (most > 0 && source.due < end) {
    const packets = channelReserve(worker, channel, most, source.due);
    const count = stamp(worker, source, packets, most, end);
    channel.tail = nth(packets, count);
    source.remaining -= count;
    if (isSet(source.variation)) varyHeaders(source.variation, packets, count, worker.vector.keys);
    countOffered(worker, source, packets, count);
  }
  if (bursty) skipSilence(source);
  if (source.due >= source.stop || source.remaining === 0) source.due = NEVER;
}
