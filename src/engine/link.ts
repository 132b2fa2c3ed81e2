import { WIRE_OVERHEAD_BYTES } from "../wire/ethernet.js";
import type { Dataplane } from "./dataplane.js";
import type { Channel } from "./layout/core.js";
import { BYTE_TIME_SHIFT, type LinkQueue, Port } from "./layout/link.js";
import { Command } from "./layout/run.js";
import { createLinkQueue, needsLinkQueue, type QueueOptions } from "./link-queue.js";
import type { EngineNode, EngineStation } from "./node.js";

const SHORTEST_FRAME = 64;

export interface LinkOptions extends QueueOptions {
  delay: number;
  /** How much may wait, in bytes of line time: of each class, if there are classes. */
  queue: number;
  /** Packets that find more than this queued are marked. */
  ecn?: number;
  mtu: number;
}

/** What a wire has done up to some time. */
export interface WireUsage {
  /** The nanoseconds in which it sent. */
  busy: number;
  /** The area under the length of its queue, in bytes of line time times nanoseconds. */
  waited: number;
}

export interface LinkEnd {
  station: EngineStation;
  port: Port;
}

/** The fast path's form of a rate: picoseconds a byte, with a fraction. */
export function byteTime(rate: number): number {
  return (8e12 * 2 ** BYTE_TIME_SHIFT) / rate;
}

/** One direction of a link. */
export class Wire {
  readonly sender: EngineNode;
  receiver: EngineNode;
  readonly farPort: number;
  /** The least time in which a frame has ever been able to cross it. */
  lookahead = Number.POSITIVE_INFINITY;
  /** Where its packets arrive. */
  readonly arrivals: Channel;
  /** The record that times the wire and counts its packets: the port itself, unless the link needs a LinkQueue. */
  readonly timing: Port;
  readonly queue: LinkQueue | undefined;
  private readonly plane: Dataplane;
  private readonly queueLimit: number;

  /** `name` selects its random stream. */
  constructor(
    name: string,
    private readonly from: LinkEnd,
    to: LinkEnd,
    readonly options: LinkOptions,
  ) {
    const { plane, memory } = from.station;
    this.plane = plane;
    this.sender = from.station;
    this.farPort = to.port.index;
    ({ channel: this.arrivals, node: this.receiver } = to.station.addArrivals());
    this.queue = needsLinkQueue(options) ? this.addQueue(name) : undefined;
    this.timing = this.queue === undefined ? from.port : memory.record(Port, this.queue.wire);
    this.limitQueue();
    this.queueLimit = this.queue === undefined ? this.timing.queueLimit : Number.POSITIVE_INFINITY;
    from.port.queueLimit = this.queueLimit;
    from.port.mtu = options.mtu;
    this.timing.byteTime = byteTime(options.rate);
    this.setDelay(options.delay);
    plane.wires.push(this);
    this.sender.outgoing.push(this);
    this.receiver.incoming.push(this);
  }

  get mtu(): number {
    return this.from.port.mtu;
  }

  get up(): boolean {
    return this.from.port.queueLimit >= 0;
  }

  /** What it has taken, though some may still wait. */
  get packets(): number {
    return this.timing.earlierPackets + this.timing.recentPackets;
  }

  get bytes(): number {
    return this.timing.earlierBytes + this.timing.recentBytes;
  }

  /** The bytes of line time that it has yet to send. */
  backlog(now: number): number {
    return (this.promised(now) * this.options.rate) / 8e9;
  }

  usage(now: number): WireUsage {
    const bytesPerNs = this.options.rate / 8e9;
    const waited = this.timing.waited / 1e6 + this.promised(now) * this.stalled(now) - this.waitingAhead(now);
    return { busy: this.lineTime - this.promised(now), waited: Math.max(0, waited) * bytesPerNs };
  }

  /** Going down loses every packet that is queued or on the wire. */
  setUp(up: boolean): void {
    const { plane, from } = this;
    if (up === this.up) return;
    from.port.queueLimit = up ? this.queueLimit : -1;
    if (up || !plane.started) return;
    plane.synchronize();
    this.timing.waited = (1e6 * this.usage(plane.now).waited * 8e9) / this.options.rate;
    plane.commands.send(Command.CutLink, from.port.at, this.queue?.at ?? 0, this.arrivals.at);
    plane.synchronize();
  }

  /** Only while the wire is empty, or packets would overtake each other. */
  setDelay(delay: number): void {
    this.timing.delay = delay;
    const quickest = Math.floor(((SHORTEST_FRAME + WIRE_OVERHEAD_BYTES) * 8e12) / this.options.rate) / 1000;
    if (delay + quickest >= this.lookahead) return;
    this.lookahead = delay + quickest;
    this.plane.replan();
  }

  /** Has the port hand packets for the link's queue to a cluster's channel, or else to the queue's own. */
  useQueueAt(shared: { channel: number; place: number } | undefined): void {
    if (this.queue === undefined) return;
    this.from.port.channel = shared?.channel ?? this.queue.channel;
    this.from.port.farPort = shared?.place ?? 0;
  }

  /** Of all that it has taken. */
  private get lineTime(): number {
    return ((this.bytes + WIRE_OVERHEAD_BYTES * this.packets) * 8e9) / this.options.rate;
  }

  /** How long the shaper has kept it idle since its last event. */
  private stalled(now: number): number {
    return this.queue?.waiting ? Math.max(0, now - this.queue.freeAt) : 0;
  }

  /** A queue is time that the wire has been promised. */
  private promised(now: number): number {
    return Math.max(0, this.timing.busyUntil + this.stalled(now) - now);
  }

  /**
   * A packet's whole wait is counted when it arrives. This is the part of that sum which lies after `now`, if the frames
   * that wait are of the link's mean size.
   */
  private waitingAhead(now: number): number {
    const promised = this.promised(now);
    if (promised === 0) return 0;
    const frame = this.lineTime / this.packets;
    const waiting = Math.floor(promised / frame);
    return frame * waiting * (promised - (frame * (waiting + 1)) / 2);
  }

  private limitQueue(): void {
    const { timing } = this;
    const { rate, queue, ecn = queue } = this.options;
    timing.queueLimit = (queue * 8e9) / rate;
    const whole = timing.queueLimit;
    timing.queueLimit = (Math.min(ecn, queue) * 8e9) / rate;
    timing.markRoom = whole - timing.queueLimit;
  }

  private addQueue(name: string): LinkQueue {
    const { station, port } = this.from;
    const queue = createLinkQueue(this.plane, name, this.options);
    queue.wire = Object.assign(this.plane.ports.take(), { index: port.index }).at;
    port.queued = true;
    station.addDrain(queue);
    station.handOff(port, queue.channel);
    return queue;
  }
}
