// A traffic generator. One pass over the vector times the packets and stamps a header on each; later passes vary it.
import { copyShortHeader, HEADROOM, SHORT_HEADER_BYTES } from "../core/buffers";
import { channelLength, channelReserve } from "../core/channel";
import { Footprint, noteBytes, noteRecord } from "../core/footprint";
import { Device, NodeKind } from "../core/node";
import { frameBytes, LONG_HEADER, PACKET_BYTES, Packet, TRACED, VECTOR_SIZE } from "../core/packet";
import { fetchBlocks, takeBlocks } from "../core/pool";
import { exponential, exponentials, RANDOM_STEP, Random, randomBits, scaleBits, scramble } from "../core/random";
import { addressOf, isSet, nth, Span } from "../core/span";
import { NEVER, Time } from "../core/time";
import { TraceStage, trace } from "../core/trace";
import { VectorState } from "../core/vector";
import { countersOf, Worker } from "../core/world";
import { Variation, varyHeaders } from "./variation";

/** The fraction bits of a random factor on a gap. */
const FACTOR_SHIFT: u32 = 24;

export const enum Arrivals {
  Constant,
  Poisson,
  /** Constant in bursts. Bursts and the silences between them have exponential lengths. */
  Bursty,
}

/** One frame size of a source. The header's LONG_HEADER_BYTES follow, at TEMPLATE_HEADER_AT. */
@unmanaged
export class Template {
  /** The (mean) time from this frame to the next, in picoseconds with the source's `gapShift` bits of fraction. */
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
  gapShift: u64;
  /** While it sends. */
  packetsPerPicosecond: f64;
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

/** Writes up to `most` packets that start before `end`, taking buffers downward from `top`. Returns how many. */
function stampAlike(source: Source, packets: Packet, most: u32, top: usize, end: Time): u32 {
  const full = nth(packets, most);
  let packet = packets;
  const template = changetype<Template>(source.templates);
  const header = addressOf(template) + TEMPLATE_HEADER_AT;
  source.model.length = <u16>template.length;
  const model = v128.load(addressOf(source.model), offsetof<Packet>("data"));
  const first = v128.load(header);
  const second = v128.load(header, 16);
  const third = v128.load(header, 32);
  const gap = template.gap;
  const start = source.due;
  const gapShift = source.gapShift;
  let elapsed = source.fraction;
  for (; packet !== full; packet = nth(packet, 1)) {
    const time = start + <Time>(elapsed >> gapShift);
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
  return <u32>(addressOf(packet) - addressOf(packets)) / PACKET_BYTES;
}

/** Adds what `stampAlike` leaves out of a long header. */
function completeHeaders(header: usize, packets: Packet, count: u32): void {
  for (let index: u32 = 0; index < count; index++) {
    copyShortHeader(nth(packets, index).data + SHORT_HEADER_BYTES, header + SHORT_HEADER_BYTES);
  }
}

/** Draws the next packets' templates, as addresses, and for each what to multiply its gap by. */
function draw(source: Source, templates: Span<u32>, factors: Span<u32>, count: u32): void {
  const first = <u32>source.templates;
  const choices = source.templateCount;
  let counter = source.timing.state;
  for (let index: u32 = 0; index < count; index++) {
    counter += RANDOM_STEP;
    const bits = scramble(counter);
    templates[index] = first + TEMPLATE_BYTES * scaleBits(<u32>bits, choices);
    factors[index] = <u32>(bits >> 32);
  }
  const one = f32x4.splat(<f32>(1 << FACTOR_SHIFT));
  for (let at = addressOf(factors); at < addressOf(factors) + 4 * count; at += 16) {
    const factor = source.arrivals === Arrivals.Poisson ? f32x4.mul(exponentials(v128.load(at)), one) : one;
    v128.store(at, i32x4.trunc_sat_f32x4_s(factor));
  }
}

/** The same for any source, from what `draw` left in `vector.keys` and `vector.hops`. */
function stampDrawn(source: Source, vector: VectorState, packets: Packet, count: u32, top: usize, end: Time): u32 {
  const model = v128.load(addressOf(source.model), offsetof<Packet>("data"));
  const templates = vector.keys;
  const factors = vector.hops;
  const start = source.due;
  const gapShift = source.gapShift;
  let elapsed = source.fraction;
  let index: u32 = 0;
  for (; index < count; index++) {
    const time = start + <Time>(elapsed >> gapShift);
    if (time >= end) break;
    const template = changetype<Template>(templates[index]);
    const header = addressOf(template) + TEMPLATE_HEADER_AT;
    top -= 4;
    const data = load<usize>(top) + HEADROOM;
    copyShortHeader(data, header);
    describe(nth(packets, index), model, data, time);
    nth(packets, index).length = <u16>template.length;
    const factor: u64 = factors[index];
    const low = (template.gap & ((1 << FACTOR_SHIFT) - 1)) * factor;
    const gap = (template.gap >> FACTOR_SHIFT) * factor + (low >> FACTOR_SHIFT);
    elapsed += min<u64>(max<u64>(gap, (<u64>1) << gapShift), NEVER);
  }
  source.timing.state += RANDOM_STEP * index;
  advance(source, elapsed);
  return index;
}

/** Adds what `stampDrawn` leaves out of a long header. */
function completeDrawn(templates: Span<u32>, packets: Packet, count: u32): void {
  for (let index: u32 = 0; index < count; index++) {
    const rest = templates[index] + TEMPLATE_HEADER_AT + SHORT_HEADER_BYTES;
    copyShortHeader(nth(packets, index).data + SHORT_HEADER_BYTES, rest);
  }
}

function stampAny(worker: Worker, source: Source, packets: Packet, most: u32, top: usize, end: Time): u32 {
  const vector = worker.vector;
  let count: u32 = 0;
  while (count < most && source.due < end) {
    // Draws that go unused are made again next time, so it pays to guess how many are needed.
    const likely = <u32>min<f64>(<f64>(end - source.due) * source.packetsPerPicosecond + 4, most - count);
    fetchBlocks(worker.buffers, changetype<Span<usize>>(top - 4 * (count + likely)), likely, HEADROOM);
    draw(source, vector.keys, vector.hops, likely);
    const stamped = stampDrawn(source, vector, nth(packets, count), likely, top - 4 * count, end);
    if (source.model.flags & LONG_HEADER) completeDrawn(vector.keys, nth(packets, count), stamped);
    count += stamped;
  }
  return count;
}

/** @inline */
function advance(source: Source, elapsed: u64): void {
  source.due += <Time>(elapsed >> source.gapShift);
  source.fraction = elapsed & (((<u64>1) << source.gapShift) - 1);
}

/** Writes up to `most` packets that start before `end`, and returns how many. */
function stamp(worker: Worker, source: Source, packets: Packet, most: u32, end: Time): u32 {
  const top = addressOf(takeBlocks(worker.buffers, most)) + 4 * most;
  const alike = source.templateCount === 1 && source.arrivals !== Arrivals.Poisson;
  const count = alike ? stampAlike(source, packets, most, top, end) : stampAny(worker, source, packets, most, top, end);
  if (alike && source.model.flags & LONG_HEADER) completeHeaders(source.templates + TEMPLATE_HEADER_AT, packets, count);
  worker.buffers.count += most - count;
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

export function noteSource(footprint: Footprint, source: Source): void {
  noteRecord(footprint, source);
  noteRecord(footprint, source.timing);
  noteRecord(footprint, source.model);
  noteRecord(footprint, source.variation);
  if (isSet(source.variation)) noteRecord(footprint, source.variation.random);
  for (let index: u32 = 0; index < source.templateCount; index++) {
    noteBytes(footprint, source.templates + index * TEMPLATE_BYTES, TEMPLATE_HEADER_AT + SHORT_HEADER_BYTES);
  }
}
