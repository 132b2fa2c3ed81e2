import { LimitError } from "../errors.js";
import type { Dataplane } from "./dataplane.js";
import { Channel, type Device, DeviceKind, type Node, type NodeKind, PORT_LOCAL } from "./layout/core.js";
import { Router } from "./layout/forward.js";
import type { Port, Station } from "./layout/link.js";
import { Command } from "./layout/run.js";
import { Receiver, Sink } from "./layout/traffic.js";
import type { Wire } from "./link.js";
import type { Memory, RecordType } from "./memory.js";
import type { EngineSource } from "./source.js";

/** The fields that every record of a node or a device has; a subclass in the fast path adds its own. */
export type NodeRecord = Omit<Node, never>;
export type DeviceRecord = Omit<Device, never>;
type StationRecord = Omit<Station, never>;

/** The longest lookahead, for a node that nothing reaches. */
export const AN_HOUR = 3600e9;

/** The shell's handle on a node of the fast path. */
export class EngineNode<T extends NodeRecord = NodeRecord> {
  readonly record: T;
  readonly memory: Memory;
  /** The share of the work that it is expected to do: about 1 for a router that forwards one link's traffic. */
  weight = 1;
  /** Its agenda: see assembly/core/partition.ts. */
  pace: "leading" | "paced" | "hub" | "trailing" = "paced";
  /** The least delay with which anything but a wire or a hub reaches it. */
  lookahead = Number.POSITIVE_INFINITY;
  readonly incoming: Wire[] = [];
  readonly outgoing: Wire[] = [];
  readonly sources: EngineSource[] = [];
  readonly sinks: Sink[] = [];
  private plainDevices = true;
  private readonly lastDevice: { feeders?: DeviceRecord; drains?: DeviceRecord } = {};

  /** `name` is for traces and results. */
  constructor(
    readonly plane: Dataplane,
    readonly name: string,
    type: RecordType<T>,
    kind: NodeKind,
  ) {
    this.memory = plane.memory;
    this.record = plane.memory.create(type);
    this.record.kind = kind;
    this.record.hubDelay = AN_HOUR;
    plane.register(this);
  }

  /** Whether it can run in a cluster: see assembly/cluster/. */
  get clusterable(): boolean {
    const { record } = this;
    if (!this.plainDevices || !(record instanceof Router)) return false;
    return record.rules === 0 && record.domains === 0 && !record.filtersMac;
  }

  get oddities(): number {
    return this.record instanceof Router ? this.record.oddities : 0;
  }

  /** A new channel for the pipeline to merge. */
  addInput(): Channel {
    const channel = this.memory.create(Channel);
    this.memory.wasm.addInput(this.record.at, channel.at);
    return channel;
  }

  /** Adds a device that runs before the pipeline. Its `due` must be set, if only to Infinity. */
  addFeeder(device: DeviceRecord): void {
    if (device.channel !== 0) this.memory.record(Channel, device.channel).borrows = true;
    this.append("feeders", device);
  }

  /** Adds a device that runs after the pipeline, and after the drains added before it. Its `due` must be set. */
  addDrain(device: DeviceRecord): void {
    this.append("drains", device);
  }

  /** Adds the place where packets that go into the sink's channel are delivered. */
  addSink(): Sink {
    const { memory } = this;
    const receiver = memory.create(Receiver, { node: this.record.at }).at;
    const channel = memory.create(Channel, { owner: this.record.at }).at;
    const sink = memory.create(Sink, { kind: DeviceKind.Sink, due: Number.POSITIVE_INFINITY, receiver, channel });
    this.addDrain(sink);
    this.sinks.push(sink);
    return sink;
  }

  /** Call it after making one of the node's devices due earlier. Before the start it has no agenda to be in. */
  reschedule(): void {
    if (this.record.agenda !== 0) this.plane.commands.send(Command.Reschedule, this.record.at);
  }

  private append(list: "feeders" | "drains", device: DeviceRecord): void {
    const last = this.lastDevice[list];
    if (last === undefined) this.record[list] = device.at;
    else last.next = device.at;
    this.lastDevice[list] = device;
    this.plainDevices &&= device.kind === DeviceKind.Source || device.kind === DeviceKind.LinkQueue;
    device.node = this.record.at;
    this.reschedule();
  }
}

/** A MAC address as the fast path keeps it, with its first byte lowest. */
export function storedMac(mac: number): number {
  let reversed = 0;
  for (let byte = 0, rest = mac; byte < 6; byte++, rest = Math.floor(rest / 256))
    reversed = reversed * 256 + (rest % 256);
  return reversed;
}

export const MAX_MTU = 65_000;

/** A node with ports. */
export class EngineStation<T extends StationRecord = StationRecord> extends EngineNode<T> {
  readonly ports: Port[] = [];
  private portTable = new Uint32Array();

  /** A port that leads nowhere yet: give it to a Link, or call `handOff`. */
  addPort(mac: number): Port {
    const index = this.ports.length;
    if (index === PORT_LOCAL) throw new LimitError(`${this.name} has more than ${PORT_LOCAL} ports; use fewer links`);
    const port = Object.assign(this.plane.ports.take(), {
      node: this.record.at,
      index,
      mac: storedMac(mac),
      mtu: MAX_MTU,
    });
    if (index === this.portTable.length) {
      const longer = this.memory.array(Uint32Array, Math.max(16, 4 * index));
      longer.set(this.portTable);
      this.portTable = longer;
      this.record.ports = longer.byteOffset;
    }
    this.portTable[index] = port.at;
    this.record.portCount = this.ports.push(port);
    return port;
  }

  /** Makes a port pass its packets, with no delay, to the channel of one of this node's drains. */
  handOff(port: Port, channel: number): void {
    this.memory.record(Channel, channel).borrows = true;
    port.channel = channel;
    port.queueLimit = Number.POSITIVE_INFINITY;
  }

  /** Adds a port by which packets leave the network at once, and count as delivered. */
  addExit(mac: number): { port: Port; sink: Sink } {
    const port = this.addPort(mac);
    const sink = this.addSink();
    this.handOff(port, sink.channel);
    return { port, sink };
  }

  /** The channel on which a link's packets arrive, and the node that empties it. */
  addArrivals(): { channel: Channel; node: EngineNode } {
    return { channel: this.addInput(), node: this };
  }

  filterMac(port: Port): void {
    port.filtersMac = true;
    this.record.filtersMac = true;
  }
}
