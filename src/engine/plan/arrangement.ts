// A plan, laid out in the fast path's memory.
import type { Dataplane } from "../dataplane.js";
import { setTime } from "../fields.js";
import { Cluster, Inlet, Member, Ties } from "../layout/cluster.js";
import {
  Agenda,
  Bucket,
  Calendar,
  Channel,
  GRID_BITS,
  Grid,
  NodeKind,
  Packet,
  type Partition,
  PORT_DIRECT,
  WHEEL_LANES,
  WHEELS,
} from "../layout/core.js";
import { Router } from "../layout/forward.js";
import { OFFER_END_SHIFT } from "../layout/run.js";
import type { Wire } from "../link.js";
import type { Memory, RecordType } from "../memory.js";
import { AN_HOUR, type EngineNode, MAX_MTU } from "../node.js";
import type { ClusterPlan } from "./clusters.js";
import type { PartitionPlan, Plan } from "./plan.js";
import { couplingsOf } from "./shares.js";

const PICOSECOND = 0.001;
/** A grid's scale has this many bits. */
const SCALE_BITS = 8;

/** A width in nanoseconds, in the steps by which boundaries move. One is given up, since boundaries are rounded. */
const gridSteps = (width: number): number => Math.max(1, (1000 * width) / 2 ** GRID_BITS - 1);

/** The scale with which a bucket can be nearly `width` long. */
function scaleFor(width: number): number {
  return Math.ceil(2 ** (Math.floor(Math.log2(gridSteps(width))) + SCALE_BITS) / gridSteps(width));
}

/** The grid of this scale with the longest buckets within `width`. */
function gridFor(width: number, scale: number): Pick<Grid, "scale" | "shift"> {
  return { scale, shift: Math.max(SCALE_BITS, Math.floor(Math.log2(gridSteps(width) * scale))) };
}

export class Arrangement {
  private readonly memory: Memory;
  private readonly blocks: { at: number; bytes: number }[] = [];
  private readonly channels: Channel[] = [];
  private readonly clusters: { record: Cluster; inletCount: number }[] = [];
  /** By partition, then by calendar. */
  private readonly standIns = new Map<number, Map<number, number>>();

  /** Call it between rounds, with no mail on its way and no other arrangement in place. */
  constructor(
    private readonly plane: Dataplane,
    { shares, lookaheads }: Plan,
    partitionAt: (index: number) => Partition,
  ) {
    this.memory = plane.memory;
    const { world, workers, nodes } = plane;
    const plans = shares.flat();
    const partitions = plans.map((_, index) => partitionAt(index));
    for (const [index, plan] of plans.entries()) {
      for (const { record } of plan.nodes) Object.assign(record, { partition: partitions[index].at, cluster: 0 });
    }
    for (const [{ record }, lookahead] of lookaheads)
      record.lookahead = Math.min(Math.max(lookahead, PICOSECOND), AN_HOUR);
    world.partitions = this.list(partitions.map(({ at }) => at));
    world.partitionCount = partitions.length;
    let first = 0;
    for (const [index, worker] of workers.entries()) {
      const end = first + (shares[index]?.length ?? 0);
      worker.share = first + (end << OFFER_END_SHIFT);
      first = end;
    }
    const scale = this.setWindow(plans);
    for (const wire of plane.wires) wire.useQueueAt(undefined);
    for (const [index, plan] of plans.entries()) this.fill(partitions[index], plan, scale);
    for (const wire of plane.wires) this.connect(wire);
    for (const { record, inletCount } of this.clusters) this.memory.wasm.takeOver(workers[0].at, record.at, inletCount);
    for (const node of nodes) node.reschedule();
  }

  /** Puts every packet back in its node's own channel, and frees the memory. */
  remove(): void {
    const { wasm } = this.memory;
    for (const { record } of this.clusters) wasm.disband(this.plane.workers[0].at, record.at);
    for (const { block, blockBytes } of this.channels) wasm.release(block, blockBytes);
    for (const { at, bytes } of this.blocks) wasm.release(at, bytes);
  }

  /** Returns the scale of all grids: that which suits the windows, or else the busiest cluster. */
  private setWindow(plans: PartitionPlan[]): number {
    const { world } = this.plane;
    let lookahead = AN_HOUR;
    for (const { parts, lookahead: delay } of plans.length > 1 ? couplingsOf(this.plane) : []) {
      const { partition } = parts[0].record;
      if (parts.some(({ record }) => record.partition !== partition)) lookahead = Math.min(lookahead, delay);
    }
    const [busiest] = plans.flatMap(({ clusters }) => clusters).sort((a, b) => b.rate - a.rate);
    const scale = scaleFor(lookahead < world.controlTick || busiest === undefined ? lookahead : busiest.width);
    world.lookahead = lookahead;
    world.grid = this.create(Grid, gridFor(lookahead, scale)).at;
    return scale;
  }

  private fill(partition: Partition, { nodes, clusters, patience }: PartitionPlan, scale: number): void {
    const records = clusters.map((plan) => this.addCluster(partition, plan, scale));
    const paceOf = (node: EngineNode): EngineNode["pace"] => (node.record.cluster === 0 ? node.pace : "leading");
    const ofPace = (pace: EngineNode["pace"]): { at: number }[] =>
      nodes.filter((node) => paceOf(node) === pace).map(({ record }) => record);
    partition.leading = this.addAgenda(ofPace("leading"));
    partition.paced = this.addAgenda([...ofPace("paced"), ...records]);
    partition.hubs = this.addAgenda(ofPace("hub"));
    partition.hubDelay = nodes.reduce((least, { record }) => Math.min(least, record.hubDelay), AN_HOUR);
    partition.trailing = this.addAgenda(ofPace("trailing"));
    partition.patience = patience;
  }

  private addAgenda(nodes: { at: number }[]): number {
    const dues = this.allocate(8 * (nodes.length + 1));
    const { at } = this.create(Agenda, { nodes: this.allocate(4 * nodes.length), dues });
    setTime(this.memory.view, dues, Number.POSITIVE_INFINITY);
    for (const node of nodes) this.memory.wasm.enroll(at, node.at);
    return at;
  }

  private addCluster(partition: Partition, { members, lookahead, width }: ClusterPlan, scale: number): Cluster {
    const { memory } = this;
    const cluster = this.create(Cluster, { kind: NodeKind.Cluster, partition: partition.at, lookahead });
    const calendar = (): number =>
      this.create(Calendar, {
        ...gridFor(width, scale),
        lanes: this.allocate(WHEELS * WHEEL_LANES * Bucket.bytes),
        used: this.allocate((WHEELS * WHEEL_LANES) / 8),
        owner: cluster.at,
      }).at;
    cluster.arrivals = calendar();
    cluster.alarms = calendar();
    cluster.intake = this.standInFor(partition.at, cluster.arrivals);
    cluster.queued = this.addChannel({});
    const inputs = members.reduce((sum, { incoming, sources }) => sum + incoming.length + sources.length + 1, 1);
    // A vector load reads an inlet along with the next.
    cluster.inlets = this.allocate((inputs + 1) * Inlet.bytes);
    cluster.ties = this.create(Ties, {}).at;
    cluster.mtu = MAX_MTU;
    const channels = [0];
    const records = this.allocate(members.length * Member.bytes);
    const queues: number[] = [];
    for (const [index, node] of members.entries()) {
      const router = memory.record(Router, node.record.at);
      const member = Object.assign(memory.record(Member, records, index), { router: router.at }).at;
      const addInlet = (port: number, channel?: Channel): number => {
        const number = channels.push(channel?.at ?? 0) - 1;
        Object.assign(memory.record(Inlet, cluster.inlets, number), { member, port, rank: channel?.rank ?? 0 });
        if (channel !== undefined) channel.inlet = number;
        return number;
      };
      for (const { arrivals, farPort } of node.incoming) addInlet(farPort, arrivals);
      for (const { record } of node.sources) {
        addInlet(memory.record(Packet, record.model).port, memory.record(Channel, record.channel));
      }
      router.sideInlet = addInlet(PORT_DIRECT);
      router.cluster = cluster.at;
      cluster.types = router.types;
      for (const wire of node.outgoing) {
        cluster.mtu = Math.min(cluster.mtu, wire.mtu);
        if (wire.queue !== undefined)
          wire.useQueueAt({ channel: cluster.queued, place: queues.push(wire.queue.at) - 1 });
      }
    }
    cluster.channels = this.list(channels);
    cluster.queues = this.list(queues);
    cluster.queueCount = queues.length;
    this.clusters.push({ record: cluster, inletCount: channels.length });
    return cluster;
  }

  /** A capture sees packets as they leave a channel, so a link that has one keeps its own. */
  private connect({ sender, receiver, arrivals, timing, farPort }: Wire): void {
    const { partition, cluster } = receiver.record;
    const direct = cluster !== 0 && arrivals.tap === 0;
    timing.farPort = direct ? arrivals.inlet : farPort;
    if (direct)
      timing.channel = this.standInFor(sender.record.partition, this.memory.record(Cluster, cluster).arrivals);
    else
      timing.channel = partition === sender.record.partition ? arrivals.at : this.addChannel({ target: arrivals.at });
  }

  private standInFor(partition: number, calendar: number): number {
    const known = this.standIns.get(partition) ?? new Map<number, number>();
    const channel = known.get(calendar) ?? this.addChannel({ calendar, borrows: true });
    this.standIns.set(partition, known.set(calendar, channel));
    return channel;
  }

  private addChannel(fields: Partial<Channel>): number {
    const channel = this.create(Channel, fields);
    this.channels.push(channel);
    return channel.at;
  }

  private allocate(bytes: number): number {
    const at = this.memory.allocate(bytes);
    this.blocks.push({ at, bytes });
    return at;
  }

  private create<T extends object>(type: RecordType<T>, fields: Partial<T>): T {
    return Object.assign(this.memory.record(type, this.allocate(type.bytes)), fields);
  }

  private list(values: number[]): number {
    const at = this.allocate(4 * values.length);
    this.memory.words.set(values, at / 4);
    return at;
  }
}
