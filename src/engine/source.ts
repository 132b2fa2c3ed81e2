import { type Random, seededRandom } from "../random.js";
import { FCS_BYTES, setMac } from "../wire/ethernet.js";
import { createChoice } from "./choice.js";
import { DeviceKind, HEADROOM, LONG_HEADER, Packet, PORT_LOCAL, SHORT_HEADER_BYTES } from "./layout/core.js";
import { Arrivals, Source, TEMPLATE_BYTES, TEMPLATE_HEADER_AT, Template, Variation } from "./layout/traffic.js";
import type { Memory } from "./memory.js";
import type { EngineNode } from "./node.js";
import { type HeaderLayout, type HeaderSpec, stencilOf } from "./template.js";

/** Values in shared memory, as on the wire, that any number of sources may draw from. */
export interface DestinationList {
  at: number;
  count: number;
  /** Of each, in bytes: 4, or 16 for IPv6. */
  width: number;
}

/** `words` holds `width / 4` numbers for each entry, the most significant first. */
export function listOfWords(memory: Memory, words: ArrayLike<number>, width = 4): DestinationList {
  const at = memory.allocate(4 * words.length);
  for (let index = 0; index < words.length; index++) memory.view.setUint32(at + 4 * index, words[index]);
  return { at, count: (4 * words.length) / width, width };
}

export interface Destinations {
  list: DestinationList;
  /** Take the entries in turn, from this one. Otherwise they are drawn at random. */
  startAt?: number;
  /** Unequal chances for the entries. */
  weights?: ArrayLike<number>;
  /** Where the entry goes in the frame, if it is not the IP destination; no checksum may cover that place. */
  offset?: number;
}

/** When a source sends. */
export interface Pace {
  /** The mean time, in nanoseconds, from a frame of this size to the next; in a burst, if there are bursts. */
  gap: (frameBytes: number) => number;
  /** Constant unless given. Bursts and silences have these mean lengths. */
  arrivals?: "constant" | "poisson" | { burst: number; silence: number };
  start: number;
  stop?: number;
  count?: number;
}

export interface SourceOptions {
  /** Selects its random streams, so it must differ from every other source's. */
  name: string;
  flow: number;
  /** The first of its streams within the flow. */
  stream?: number;
  /** The port by which its packets seem to arrive. Without one they are the node's own, and keep their TTL. */
  port?: number;
  header: HeaderSpec;
  /** Sizes with the FCS, equally likely. One that is too short for the headers is raised. */
  frames: readonly number[];
  destinations?: Destinations;
  /** How many five-tuples to take in turn. With `streamPerFlow`, each is a stream. */
  flows?: number;
  streamPerFlow?: boolean;
  /** How many of its first packets to trace. */
  trace?: number;
}

const oddsMade = new WeakMap<Destinations, number>();

/** The address of the Choice for unequal chances, or 0. Sources that are given the same object share it. */
function oddsOf(memory: Memory, destinations: Destinations): number {
  if (destinations.weights === undefined) return 0;
  const odds = oddsMade.get(destinations) ?? createChoice(memory, destinations.weights).at;
  oddsMade.set(destinations, odds);
  return odds;
}

/** In picoseconds: above the longest frame at 1 b/s, and low enough for any random factor. */
const LONGEST_GAP = 2 ** 59;

/** The fraction bits that keep gaps of so many picoseconds right to a millionth, and their sums within 64 bits. */
function gapShiftFor(shortest: number, longest: number): number {
  return longest >= 2 ** 48 ? 0 : shortest < 2 ** 12 ? 24 : 8;
}

/** A generator on a node. It is silent until `run`. */
export class EngineSource {
  readonly record: Source;
  /** What it was last run at. */
  pace: Pace | undefined;
  /** As it was made. */
  readonly header: HeaderSpec;
  readonly flow: number;
  private frames: number[];

  private readonly name: string;
  private firstGaps: Random | undefined;

  constructor(
    private readonly node: EngineNode,
    options: SourceOptions,
  ) {
    const { memory, plane } = node;
    const { header, flow, stream = 0, port = PORT_LOCAL } = options;
    const priority = header.tags?.[0]?.priority ?? (header.dscp ?? 0) >> 3;
    const stencil = stencilOf(header);
    this.frames = options.frames.map((bytes) => Math.max(bytes, stencil.shortest));
    this.name = options.name;
    this.header = header;
    this.flow = options.flow;
    // Plain assignments are several times as fast as the fields of `create`, and a star may have 100,000 sources.
    const record = memory.create(Source);
    this.record = record;
    record.kind = DeviceKind.Source;
    record.due = Number.POSITIVE_INFINITY;
    record.channel = node.addInput().at;
    record.timing = plane.randomStream(`timing ${options.name}`);
    record.templates = memory.allocate(this.frames.length * TEMPLATE_BYTES);
    record.templateCount = this.frames.length;
    const model = memory.create(Packet);
    model.flow = flow;
    model.stream = stream;
    model.port = port;
    model.flags = (stencil.layout.bytes > SHORT_HEADER_BYTES ? LONG_HEADER : 0) | priority;
    model.headroom = HEADROOM;
    record.model = model.at;
    record.variation = this.createVariation(options, stencil.layout);
    record.toTrace = options.trace ?? 0;
    this.writeTemplates();
    node.addFeeder(this.record);
    node.sources.push(this);
  }

  /** With the FCS. */
  get meanFrameBytes(): number {
    return this.frames.reduce((sum, bytes) => sum + bytes, 0) / this.frames.length;
  }

  get shortestFrame(): number {
    return Math.min(...this.frames);
  }

  /** The bytes of payload that every frame has. */
  get room(): number {
    return this.shortestFrame - FCS_BYTES - stencilOf(this.header).layout.bytes;
  }

  /** Before it has sent anything: lengthens the frames that have less payload than this. False if none has. */
  makeRoom(bytes: number): boolean {
    if (this.room >= bytes) return false;
    const shortest = this.shortestFrame + bytes - this.room;
    this.frames = this.frames.map((frame) => Math.max(frame, shortest));
    this.writeTemplates();
    if (this.pace !== undefined) this.run(this.pace);
    return true;
  }

  /** Gives its further frames another destination MAC address. */
  addressTo(mac: number): void {
    for (let index = 0; index < this.frames.length; index++)
      setMac(this.node.memory.view, this.template(index).at + TEMPLATE_HEADER_AT, mac);
  }

  /** About how many more packets it will send before a time. */
  packetsBefore(end: number): number {
    const { due, stop, remaining, packetsPerPicosecond, meanBurst, meanSilence } = this.record;
    const sending = meanBurst > 0 ? meanBurst / (meanBurst + meanSilence) : 1;
    return due < end ? Math.min(remaining, 1000 * packetsPerPicosecond * sending * (Math.min(stop, end) - due)) : 0;
  }

  /** Sends nothing before a time, and does not make up for that afterward. */
  skipTo(time: number): void {
    if (this.record.due >= time) return;
    this.record.due = time;
    this.node.reschedule();
  }

  /** Starts it, or starts it again at a new pace. */
  run(pace: Pace): void {
    const {
      gap,
      arrivals = "constant",
      start,
      stop = Number.POSITIVE_INFINITY,
      count = Number.MAX_SAFE_INTEGER,
    } = pace;
    const { record } = this;
    this.pace = pace;
    // Poisson arrivals do not depend on the sizes of the frames.
    const gapAfter = (bytes: number): number => gap(arrivals === "poisson" ? this.meanFrameBytes : bytes);
    const gaps = this.frames.map((bytes) => Math.min(Math.max(1000 * gapAfter(bytes), 1), LONGEST_GAP));
    const shift = gapShiftFor(Math.min(...gaps), Math.max(...gaps));
    record.gapShift = shift;
    for (let index = 0; index < gaps.length; index++) this.template(index).gap = gaps[index] * 2 ** shift;
    record.packetsPerPicosecond = 0.001 / gap(this.meanFrameBytes);
    if (typeof arrivals === "string") {
      record.arrivals = arrivals === "poisson" ? Arrivals.Poisson : Arrivals.Constant;
    } else {
      Object.assign(record, { arrivals: Arrivals.Bursty, meanBurst: arrivals.burst, meanSilence: arrivals.silence });
    }
    record.due = start + (arrivals === "poisson" ? this.firstGap(gap(this.meanFrameBytes)) : 0);
    record.burstEnd = start;
    record.stop = stop;
    record.remaining = count;
    record.fraction = 0;
    this.node.reschedule();
  }

  /** A Poisson source's packet at its start would be one too many, and in step with that of every other source. */
  private firstGap(mean: number): number {
    this.firstGaps ??= seededRandom(this.node.plane.options.seed, `first gap ${this.name}`);
    return Math.min(-Math.log(1 - this.firstGaps()) * mean, LONGEST_GAP / 1000);
  }

  private writeTemplates(): void {
    const stencil = stencilOf(this.header);
    for (let index = 0; index < this.frames.length; index++) {
      const template = this.template(index);
      template.length = this.frames[index] - FCS_BYTES;
      this.node.memory.bytes.set(stencil.headOf(this.frames[index]), template.at + TEMPLATE_HEADER_AT);
    }
  }

  private template(index: number): Template {
    return this.node.memory.record(Template, this.record.templates + index * TEMPLATE_BYTES);
  }

  private createVariation(options: SourceOptions, layout: HeaderLayout): number {
    const { name, destinations, flows = 1, streamPerFlow = false } = options;
    if (destinations === undefined && flows === 1) return 0;
    const { memory, plane } = this.node;
    const variation = memory.create(Variation);
    variation.destinationAt = destinations?.offset ?? layout.destinationAt;
    variation.sourceAt = layout.sourceAt;
    variation.sourcePortAt = layout.sourcePortAt;
    variation.ipChecksumAt = layout.ipChecksumAt;
    variation.transportChecksumAt = layout.transportChecksumAt;
    variation.flows = flows;
    variation.streamPerFlow = streamPerFlow;
    if (destinations === undefined) return variation.at;
    const { list, startAt, offset } = destinations;
    variation.destinations = list.at;
    variation.count = list.count;
    variation.width = list.width;
    variation.cursor = (startAt ?? 0) % list.count;
    variation.random = startAt === undefined ? plane.randomStream(`destinations ${name}`) : 0;
    variation.odds = oddsOf(memory, destinations);
    variation.destinationIsSummed = offset === undefined;
    return variation.at;
  }
}
