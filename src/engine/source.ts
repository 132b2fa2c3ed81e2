import { type Address, addressBytes } from "../wire/address.js";
import { FCS_BYTES } from "../wire/ethernet.js";
import { createChoice } from "./choice.js";
import {
  DeviceKind,
  HEADROOM,
  LONG_HEADER,
  LONG_HEADER_BYTES,
  Packet,
  PORT_LOCAL,
  SHORT_HEADER_BYTES,
} from "./layout/core.js";
import {
  Arrivals,
  GAP_SHIFT,
  Source,
  TEMPLATE_BYTES,
  TEMPLATE_HEADER_AT,
  Template,
  Variation,
} from "./layout/traffic.js";
import type { Memory } from "./memory.js";
import type { EngineNode } from "./node.js";
import { buildFrame, type HeaderSpec, headerLayout, shortestFrame } from "./template.js";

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

export function listOfAddresses(memory: Memory, addresses: readonly Address[]): DestinationList {
  const width = addressBytes(addresses[0]).length;
  const at = memory.allocate(width * addresses.length);
  for (const [index, address] of addresses.entries()) memory.bytes.set(addressBytes(address), at + index * width);
  return { at, count: addresses.length, width };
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

/** A generator on a node. It is silent until `run`. */
export class EngineSource {
  readonly record: Source;
  /** What it was last run at. */
  pace: Pace | undefined;
  private readonly frames: number[];

  constructor(
    private readonly node: EngineNode,
    options: SourceOptions,
  ) {
    const { memory, plane } = node;
    const { header, flow, stream = 0, port = PORT_LOCAL } = options;
    const priority = header.tags?.[0]?.priority ?? (header.dscp ?? 0) >> 3;
    const flags = (headerLayout(header).bytes > SHORT_HEADER_BYTES ? LONG_HEADER : 0) | priority;
    this.frames = options.frames.map((bytes) => Math.max(bytes, shortestFrame(header)));
    this.record = memory.create(Source, {
      kind: DeviceKind.Source,
      due: Number.POSITIVE_INFINITY,
      channel: node.addInput().at,
      timing: plane.randomStream(`timing ${options.name}`),
      templates: memory.allocate(this.frames.length * TEMPLATE_BYTES),
      templateCount: this.frames.length,
      model: memory.create(Packet, { flow, stream, port, flags, headroom: HEADROOM }).at,
      variation: this.createVariation(options),
      toTrace: options.trace ?? 0,
    });
    const built = new Map([...new Set(this.frames)].map((bytes) => [bytes, buildFrame(header, bytes)]));
    for (const [index, bytes] of this.frames.entries()) {
      this.template(index).length = bytes - FCS_BYTES;
      memory.bytes.set(
        built.get(bytes)?.subarray(0, LONG_HEADER_BYTES) ?? [],
        this.template(index).at + TEMPLATE_HEADER_AT,
      );
    }
    node.addFeeder(this.record);
    node.sources.push(this);
  }

  /** With the FCS. */
  get meanFrameBytes(): number {
    return this.frames.reduce((sum, bytes) => sum + bytes, 0) / this.frames.length;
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
    for (const [index, bytes] of this.frames.entries()) {
      this.template(index).gap = Math.min(Math.max(gapAfter(bytes) * 1000, 1) * 2 ** GAP_SHIFT, 2 ** 58);
    }
    record.packetsPerPicosecond = 0.001 / gap(this.meanFrameBytes);
    if (typeof arrivals === "string") {
      record.arrivals = arrivals === "poisson" ? Arrivals.Poisson : Arrivals.Constant;
    } else {
      Object.assign(record, { arrivals: Arrivals.Bursty, meanBurst: arrivals.burst, meanSilence: arrivals.silence });
    }
    Object.assign(record, { due: start, burstEnd: start, stop, remaining: count, fraction: 0 });
    this.node.reschedule();
  }

  private template(index: number): Template {
    return this.node.memory.record(Template, this.record.templates + index * TEMPLATE_BYTES);
  }

  private createVariation({ name, header, destinations, flows = 1, streamPerFlow = false }: SourceOptions): number {
    if (destinations === undefined && flows === 1) return 0;
    const { memory, plane } = this.node;
    const { destinationAt, sourceAt, sourcePortAt, ipChecksumAt, transportChecksumAt } = headerLayout(header);
    const places = { destinationAt, sourceAt, sourcePortAt, ipChecksumAt, transportChecksumAt };
    const variation = memory.create(Variation, { ...places, flows, streamPerFlow });
    if (destinations === undefined) return variation.at;
    const { list, startAt, weights, offset } = destinations;
    return Object.assign(variation, {
      destinations: list.at,
      count: list.count,
      width: list.width,
      cursor: (startAt ?? 0) % list.count,
      random: startAt === undefined ? plane.randomStream(`destinations ${name}`) : 0,
      odds: weights === undefined ? 0 : createChoice(memory, weights).at,
      destinationAt: offset ?? destinationAt,
      destinationIsSummed: offset === undefined,
    }).at;
  }
}
