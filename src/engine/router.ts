import { LimitError } from "../errors.js";
import { hashText } from "../random.js";
import type { Address } from "../wire/address.js";
import type { Dataplane } from "./dataplane.js";
import { GrowingArray } from "./growing.js";
import { NodeKind } from "./layout/core.js";
import {
  Adjacency,
  AdjacencyKind,
  LABEL_ACTION_SHIFT,
  LAST_RESORT,
  LabelAction,
  LabelEntry,
  MAX_FIBS,
  Router,
} from "./layout/forward.js";
import { Receiver } from "./layout/traffic.js";
import { EngineStation, storedMac } from "./node.js";
import { policyOf, type Role } from "./peer-model.js";
import type { Route, RouteTable } from "./route-table.js";

/** The most labels that one hop pushes, and the most hops that share a route. */
const MAX_PUSHED = 8;
export const MAX_PATHS = 255;

/** A neighbor on a port. `peer` is its edge number if the port leads into a star. */
export interface Neighbor {
  mac: number;
  peer?: number;
}

/** What a hop stands for. */
export type HopAction =
  | "no-route"
  | "local"
  /** Without a neighbor, packets are dropped and punted. `labels` are pushed, the outermost first. */
  | { port: number; neighbor: Neighbor | undefined; labels?: readonly number[] }
  /** Equal-cost paths, or with one member another name for that hop. */
  | { hops: readonly number[] };

export type LabelOperation =
  | { action: "swap"; label: number; hop: number }
  /** With a hop, what lies under the label is sent there without a lookup. */
  | { action: "pop"; hop?: number };

export interface RouterOptions {
  /** The address of a TypeTable. */
  types: number;
  role?: Role;
  /** By FibChoice. A single table serves as all three. */
  fibs: readonly RouteTable[];
}

export class EngineRouter extends EngineStation<Router> {
  /** By FibChoice. */
  readonly fibs: RouteTable[] = [];
  /** A table of many routers', for destinations that `fibs` do not know. */
  fallback: RouteTable | undefined;
  private hopCount = 0;
  private readonly adjacencies: GrowingArray;
  private readonly labels: GrowingArray;

  constructor(plane: Dataplane, name: string, { types, role = "interior", fibs }: RouterOptions) {
    super(plane, name, Router, NodeKind.Router);
    const { memory, record } = this;
    record.types = types;
    record.policy = policyOf(memory, role);
    record.fibs = memory.allocate(4 * MAX_FIBS);
    record.hashSalt = hashText(name);
    record.receiver = memory.create(Receiver, { node: record.at }).at;
    this.adjacencies = new GrowingArray(plane, Adjacency.bytes, ({ at }) => Object.assign(record, { adjacencies: at }));
    this.labels = new GrowingArray(plane, LabelEntry.bytes, ({ at, capacity }) =>
      Object.assign(record, { labels: at, labelCount: capacity }),
    );
    for (const table of fibs.length === 1 ? [fibs[0], fibs[0], fibs[0]] : fibs) this.addFib(table);
    this.addHop("no-route");
  }

  /** Returns the table's FibChoice. */
  addFib(table: RouteTable): number {
    if (this.fibs.length === MAX_FIBS) throw new LimitError(`${this.name} has more than ${MAX_FIBS} FIBs`);
    this.memory.view.setUint32(this.record.fibs + 4 * this.fibs.length, table.at, true);
    return this.fibs.push(table) - 1;
  }

  setFallback(table: RouteTable): void {
    this.fallback = table;
    this.record.fallback = table.at;
  }

  /** The route that the fast path finds for an address. `shared` says that it is the fallback table's. */
  match(choice: number, address: Address): (Route & { shared: boolean }) | undefined {
    const own = this.fibs[choice].match(address);
    const shared = own === undefined || own.hop >= LAST_RESORT ? this.fallback?.match(address) : undefined;
    if (shared !== undefined) return { ...shared, shared: true };
    return own && { prefix: own.prefix, hop: own.hop & ~LAST_RESORT, shared: false };
  }

  /** Hops are numbered from 1, in the order in which they are added. */
  addHop(action: HopAction): number {
    this.setHop(this.hopCount, action);
    return this.hopCount++;
  }

  /** Changes every route and label that has this hop. */
  setHop(hop: number, action: HopAction): void {
    const adjacency = this.memory.record(Adjacency, this.adjacencies.element(hop));
    if (adjacency.count > 0) this.memory.wasm.release(adjacency.target, 4 * adjacency.count);
    adjacency.count = 0;
    if (typeof action === "string") {
      adjacency.kind = action === "local" ? AdjacencyKind.Local : AdjacencyKind.NoRoute;
    } else if ("hops" in action) {
      adjacency.kind = action.hops.length === 1 ? AdjacencyKind.Alias : AdjacencyKind.Multipath;
      this.setList(adjacency, action.hops.slice(0, MAX_PATHS));
    } else {
      const { port, neighbor, labels = [] } = action;
      if (labels.length > MAX_PUSHED)
        throw new LimitError(`${this.name} can push at most ${MAX_PUSHED} labels at once`);
      const resolved = labels.length > 0 ? AdjacencyKind.Push : AdjacencyKind.Forward;
      adjacency.kind = neighbor === undefined ? AdjacencyKind.Unresolved : resolved;
      adjacency.port = port;
      const mac = storedMac(neighbor?.mac ?? 0);
      adjacency.macStart = mac % 2 ** 32;
      adjacency.macEnd = Math.floor(mac / 2 ** 32);
      adjacency.target = this.ports[port].at;
      adjacency.peer = neighbor?.peer ?? 0;
      if (labels.length > 0) this.setList(adjacency, labels.toReversed());
    }
  }

  /**
   * Uses the hops of another router, which has its ports in the same order and will add no more hops.
   * `ownHop` is the one that leads to this router, and `exitHop` is taken in its place.
   */
  shareHops(owner: EngineRouter, ownHop: number, exitHop: number): void {
    Object.assign(this.record, { adjacencies: owner.record.adjacencies, ownHop, exitHop });
  }

  /** Undefined removes the label. */
  setLabel(label: number, operation: LabelOperation | undefined): void {
    let action = LabelAction.Unknown;
    if (operation?.action === "swap") action = LabelAction.Swap;
    else if (operation !== undefined)
      action = operation.hop === undefined ? LabelAction.Pop : LabelAction.PopAndForward;
    const outLabel = operation?.action === "swap" ? operation.label : 0;
    this.plane.commands.store(
      this.labels.element(label),
      (action << LABEL_ACTION_SHIFT) | (operation?.hop ?? 0),
      outLabel,
    );
  }

  private setList(adjacency: Adjacency, values: readonly number[]): void {
    adjacency.target = this.memory.list(values);
    adjacency.count = values.length;
  }
}
