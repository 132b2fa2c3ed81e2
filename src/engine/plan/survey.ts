// What the nodes and links have done lately.
import { sum } from "../../sum.js";
import type { Dataplane } from "../dataplane.js";
import type { Wire } from "../link.js";
import type { EngineNode } from "../node.js";

/** All figures are for a nanosecond in which the network is busy. */
export interface Load {
  /** The effort of a node, in packets: see `Worker.effort`. */
  work: Map<EngineNode, number>;
  packets: Map<Wire, number>;
  /** Of a router: the packets that its hot loops do not take. */
  oddities: Map<EngineNode, number>;
}

export function packetsOn(wires: readonly Wire[], load: Load | undefined): number {
  return sum(wires.map((wire) => load?.packets.get(wire) ?? 0));
}

/** Loads that differ by less than this share need the same plan. */
const ALIKE = 0.1;

function areClose<T>(a: Map<T, number>, b: Map<T, number>): boolean {
  let [total, difference] = [0, 0];
  for (const [key, value] of a) {
    total += value;
    difference += Math.abs(value - (b.get(key) ?? 0));
  }
  return difference <= ALIKE * total;
}

export function areAlike(a: Load, b: Load): boolean {
  return areClose(a.work, b.work) && areClose(a.packets, b.packets);
}

export class Survey {
  private readonly before = new Map<object, number>();
  private readonly odditiesBefore = new Map<object, number>();
  private busyTime = 0;

  constructor(private readonly plane: Dataplane) {}

  /** The load since the last call. */
  take(): Load {
    const { nodes, wires, world } = this.plane;
    const span = world.busyTime - this.busyTime || 1;
    this.busyTime = world.busyTime;
    const rate = (before: Map<object, number>, key: object, count: number): number => {
      const gained = count - (before.get(key) ?? 0);
      before.set(key, count);
      return gained / span;
    };
    const load: Load = { work: new Map(), packets: new Map(), oddities: new Map() };
    for (const node of nodes) {
      load.work.set(node, rate(this.before, node, node.record.work));
      if (node.clusterable) load.oddities.set(node, rate(this.odditiesBefore, node, node.oddities));
    }
    for (const wire of wires) {
      const packets = rate(this.before, wire, wire.packets);
      load.packets.set(wire, packets);
      // A cluster does not count for each member, so what a member sends stands for its work.
      if (wire.sender.record.cluster !== 0) load.work.set(wire.sender, (load.work.get(wire.sender) ?? 0) + packets);
    }
    return load;
  }
}
