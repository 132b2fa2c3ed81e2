import { WIRE_OVERHEAD_BYTES } from "../wire/ethernet.js";
import type { Dataplane } from "./dataplane.js";
import { Channel, DeviceKind, PRIORITY_MASK } from "./layout/core.js";
import { BYTE_TIME_SHIFT, LinkQueue, Port, PRIORITIES } from "./layout/forward.js";
import { Command } from "./layout/run.js";
import type { EngineStation } from "./node.js";

const SHORTEST_FRAME = 64;

export interface LinkOptions {
  /** Bits per second. */
  rate: number;
  delay: number;
  /** How much may wait, in bytes of line time: of each priority, if `priority` is set. */
  queue: number;
  mtu: number;
  /** Eight strict-priority queues in place of one FIFO. */
  priority?: boolean;
  /** The chance that a frame is lost. */
  loss?: number;
  /** The most that is added to a frame's delay. */
  jitter?: number;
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
  /** Where its packets arrive. */
  readonly arrivals: Channel;
  /** The record that times the wire and counts its packets: the port itself, unless the link needs a LinkQueue. */
  readonly timing: Port;
  private readonly plane: Dataplane;
  private readonly queue: LinkQueue | undefined;
  private readonly queueLimit: number;

  /** `name` selects its random stream. */
  constructor(
    name: string,
    private readonly from: LinkEnd,
    private readonly to: LinkEnd,
    private readonly options: LinkOptions,
  ) {
    const { plane, memory } = from.station;
    this.plane = plane;
    this.arrivals = to.station.addArrivals();
    this.queue = options.priority || options.loss || options.jitter ? this.addQueue(name) : undefined;
    this.timing = this.queue === undefined ? from.port : memory.record(Port, this.queue.wire);
    this.queueLimit = this.queue === undefined ? (options.queue * 8e9) / options.rate : Number.POSITIVE_INFINITY;
    from.port.queueLimit = this.queueLimit;
    from.port.mtu = options.mtu;
    this.timing.byteTime = byteTime(options.rate);
    this.timing.farPort = to.port.index;
    this.setDelay(options.delay);
    plane.whenPartitioned(() => {
      const crosses = from.station.record.worker !== to.station.record.worker;
      this.timing.channel = crosses ? memory.create(Channel, { target: this.arrivals.at }).at : this.arrivals.at;
    });
  }

  get up(): boolean {
    return this.from.port.queueLimit >= 0;
  }

  /** Going down loses every packet that is queued or on the wire. */
  setUp(up: boolean): void {
    const { plane, from } = this;
    if (up === this.up) return;
    from.port.queueLimit = up ? this.queueLimit : -1;
    if (up || !plane.started) return;
    plane.commands.send(Command.CutLink, from.port.at, this.queue?.at ?? 0);
    plane.synchronize();
  }

  /** Only while the wire is empty, or packets would overtake each other. */
  setDelay(delay: number): void {
    this.timing.delay = delay;
    const quickest = Math.floor(((SHORTEST_FRAME + WIRE_OVERHEAD_BYTES) * 8e12) / this.options.rate) / 1000;
    this.to.station.record.lookahead = Math.min(this.to.station.record.lookahead, delay + quickest);
    this.plane.couple([this.from.station, this.to.station], delay + quickest);
  }

  private addQueue(name: string): LinkQueue {
    const { station, port } = this.from;
    const { memory } = station;
    const queue = memory.create(LinkQueue, {
      kind: DeviceKind.LinkQueue,
      due: Number.POSITIVE_INFINITY,
      channel: memory.create(Channel).at,
      wire: memory.create(Port).at,
      queues: memory.allocate(PRIORITIES * Channel.bytes),
      queuedBytes: memory.allocate(PRIORITIES * 4),
      limitBytes: this.options.queue,
      priorityMask: this.options.priority ? PRIORITY_MASK : 0,
      lossThreshold: (this.options.loss ?? 0) * 2 ** 32,
      jitter: this.options.jitter ?? 0,
      random: station.plane.randomStream(`link ${name}`),
    });
    station.addDrain(queue);
    station.handOff(port, queue.channel);
    return queue;
  }
}
