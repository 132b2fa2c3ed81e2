import { WIRE_OVERHEAD_BYTES } from "../wire/ethernet.js";
import type { Dataplane } from "./dataplane.js";
import { Channel, DeviceKind } from "./layout/core.js";
import { BYTE_TIME_SHIFT, LinkQueue, Port, PRIORITIES } from "./layout/link.js";
import { Command } from "./layout/run.js";
import type { EngineNode, EngineStation } from "./node.js";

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
  readonly sender: EngineNode;
  readonly receiver: EngineNode;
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
    private readonly options: LinkOptions,
  ) {
    const { plane, memory } = from.station;
    this.plane = plane;
    this.sender = from.station;
    this.farPort = to.port.index;
    ({ channel: this.arrivals, node: this.receiver } = to.station.addArrivals());
    const plain = !(options.priority || options.loss || options.jitter) && Number.isInteger(8e12 / options.rate);
    this.queue = plain ? undefined : this.addQueue(name);
    this.timing = this.queue === undefined ? from.port : memory.record(Port, this.queue.wire);
    this.timing.queueLimit = (options.queue * 8e9) / options.rate;
    this.queueLimit = plain ? this.timing.queueLimit : Number.POSITIVE_INFINITY;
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

  /** Going down loses every packet that is queued or on the wire. */
  setUp(up: boolean): void {
    const { plane, from } = this;
    if (up === this.up) return;
    from.port.queueLimit = up ? this.queueLimit : -1;
    if (up || !plane.started) return;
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

  private addQueue(name: string): LinkQueue {
    const { station, port } = this.from;
    const { memory } = station;
    const { rate, priority = false } = this.options;
    const queue = memory.create(LinkQueue, {
      kind: DeviceKind.LinkQueue,
      due: Number.POSITIVE_INFINITY,
      channel: memory.create(Channel).at,
      wire: Object.assign(this.plane.ports.take(), { index: port.index }).at,
      queues: priority ? memory.allocate(PRIORITIES * Channel.bytes) : 0,
      waitingTimes: priority ? memory.allocate(PRIORITIES * 8) : 0,
      prioritizes: priority,
      byteWhole: Math.floor(8e12 / rate),
      byteFraction: Math.floor(((8e12 / rate) % 1) * 2 ** 32),
      lossThreshold: (this.options.loss ?? 0) * 2 ** 32,
      jitter: this.options.jitter ?? 0,
      random: station.plane.randomStream(`link ${name}`),
    });
    port.queued = true;
    station.addDrain(queue);
    station.handOff(port, queue.channel);
    return queue;
  }
}
