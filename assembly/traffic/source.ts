// A traffic generator. One pass over the vector times the packets and stamps a header on each; later passes vary it.
import { copyShortHeader, HEADROOM, SHORT_HEADER_BYTES, takeBuffers } from "../core/buffers";
import { channelLength, channelReserve } from "../core/channel";
import { Device, NodeKind } from "../core/node";
import { frameBytes, LONG_HEADER, Packet, TRACED, VECTOR_SIZE } from "../core/packet";
import { exponential, RANDOM_STEP, Random, randomBits, scaleBits, scramble } from "../core/random";
import { addressOf, isSet, nth, Span } from "../core/span";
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

/** Writes up to `most` packets that start before `end`, and returns how many. */
function stamp(source: Source, packets: Packet, buffers: Span<usize>, most: u32, end: Time): u32 {
  const model = v128.load(addressOf(source.model), offsetof<Packet>("data"));
  const long = source.model.flags & LONG_HEADER;
  const poisson = source.arrivals === Arrivals.Poisson;
  const drawn = poisson || source.templateCount > 1;
  let counter = source.timing.state;
  let time = source.due;
  let fraction = source.fraction;
  let count: u32 = 0;
  for (; count < most && time < end; count++) {
    let template = changetype<Template>(source.templates);
    let gap = template.gap;
    if (drawn) {
      counter += RANDOM_STEP;
      const bits = scramble(counter);
      template = changetype<Template>(source.templates + TEMPLATE_BYTES * scaleBits(<u32>bits, source.templateCount));
      gap = template.gap;
      if (poisson) gap = <u64>(<i64>(<f32>(<i64>gap) * exponential(<u32>(bits >> 32)))) | (1 << GAP_SHIFT);
    }
    const packet = nth(packets, count);
    const data = buffers[most - 1 - count] + HEADROOM;
    const header = addressOf(template) + TEMPLATE_HEADER_AT;
    copyShortHeader(data, header);
    if (long) copyShortHeader(data + SHORT_HEADER_BYTES, header + SHORT_HEADER_BYTES);
    v128.store(addressOf(packet), model, offsetof<Packet>("data"));
    packet.time = time;
    packet.born = time;
    packet.data = data;
    packet.length = <u16>template.length;
    fraction += gap;
    time += <Time>(fraction >> GAP_SHIFT);
    fraction &= (1 << GAP_SHIFT) - 1;
  }
  source.timing.state = counter;
  source.due = time;
  source.fraction = fraction;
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
    const count = stamp(source, packets, takeBuffers(worker, most), most, end);
    worker.pooled += most - count;
    channel.tail = nth(packets, count);
    source.remaining -= count;
    if (isSet(source.variation)) varyHeaders(source.variation, packets, count);
    countOffered(worker, source, packets, count);
  }
  if (bursty) skipSilence(source);
  if (source.due >= source.stop || source.remaining === 0) source.due = NEVER;
}
