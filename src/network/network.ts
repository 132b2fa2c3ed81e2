import type { Clock } from "../control/clock.js";
import type { BaseScenario, LinkSpec, ScenarioDocument } from "../document/base.js";
import type { Path } from "../document/issues.js";
import { didYouMean } from "../document/near-miss.js";
import type { Origin } from "../document/origin.js";
import { Dataplane } from "../engine/dataplane.js";
import type { FlowMeter } from "../engine/flows.js";
import { type Flow, FrameKind } from "../engine/layout/core.js";
import type { Port, Punt } from "../engine/layout/link.js";
import { Wire } from "../engine/link.js";
import { createTypeTable } from "../engine/peer-model.js";
import type { Frame, PuntDetails } from "../engine/ring.js";
import type { Warn } from "../errors.js";
import { Driver } from "./driver.js";
import type { Interface, Link, NetworkNode } from "./nodes.js";
import { Setup, type SetupOptions } from "./setup.js";

/** Locally administered and unicast. */
const FIRST_MAC = 0x02_53_00_00_00_01;
/** For flows that features and embedding programs add, beyond those of `traffic`. */
const SPARE_FLOWS = 1024;

export interface NetworkOptions extends SetupOptions {
  workers: number;
  warn: Warn;
  /** Lets the scenario name code. */
  allowCode?: boolean;
  /** For every replay, whatever the scenario says. */
  repairChecksums?: boolean;
  /** The first packets to trace, of one flow or of all. */
  trace?: { count: number; flow?: string };
}

export interface PuntedFrame extends PuntDetails {
  /** The handler's to keep. */
  bytes: Uint8Array;
  reason: Punt;
  from: Interface;
  /** When it arrived, which is up to a control tick ago. */
  time: number;
  /** Whether it is one of the protocols' own packets. */
  control: boolean;
}

type NodeOfType<T extends NetworkNode["type"]> = Extract<NetworkNode, { type: T }>;

/** A scenario as it runs: the fast path, and the shell's view of its nodes, links and flows. */
export class Network<Checked extends BaseScenario = BaseScenario> {
  readonly scenario: Checked;
  readonly origin: Origin;
  readonly complete: ScenarioDocument["complete"];
  readonly warn: Warn;
  readonly setup: Setup;
  readonly plane: Dataplane;
  readonly driver: Driver;
  readonly clock: Clock;
  /** The address of the scenario's TypeTable. */
  readonly types: number;
  readonly nodes = new Map<string, NetworkNode>();
  readonly links = new Map<string, Link>();
  readonly flows = new Map<string, FlowMeter>();
  private readonly interfaceAt = new Map<number, Interface>();
  private readonly puntHandlers = new Map<NetworkNode, ((frame: PuntedFrame) => void)[]>();
  private readonly stateListeners = new Map<NetworkNode, ((changed: Interface) => void)[]>();
  private readonly closers: (() => void | Promise<void>)[] = [];
  private nextMac = FIRST_MAC;

  constructor(
    { scenario, origin, complete }: ScenarioDocument<Checked>,
    readonly options: NetworkOptions,
  ) {
    const { seed, controlTick } = scenario;
    const flows = scenario.traffic.size + SPARE_FLOWS;
    this.scenario = scenario;
    this.origin = origin;
    this.complete = complete;
    this.warn = options.warn;
    this.setup = new Setup(options);
    this.plane = new Dataplane({ workers: options.workers, seed, controlTick, flows });
    this.plane.world.tracing = options.trace !== undefined;
    this.driver = new Driver(this.plane, (frame) => this.dispatch(frame));
    this.clock = this.driver.clock;
    this.types = createTypeTable(this.plane.memory, scenario.types).at;
  }

  /** The node with this name, which must be of one of these types if any are given. `path` is where the name stands. */
  node<T extends NetworkNode["type"]>(name: string, path: Path, ...types: T[]): NodeOfType<T> {
    const node = this.nodes.get(name);
    if (node === undefined)
      throw this.origin.error(path, `there is no node "${name}"; ${didYouMean(name, this.nodes.keys())}`);
    if (types.length > 0 && !types.includes(node.type as T)) {
      throw this.origin.error(path, `${name} is a ${node.spec.type}; name a ${types.join(" or a ")}`);
    }
    return node as NodeOfType<T>;
  }

  nodesOfType<T extends NetworkNode["type"]>(type: T): NodeOfType<T>[] {
    return [...this.nodes.values()].filter((node): node is NodeOfType<T> => node.type === type);
  }

  newMac(): number {
    return this.nextMac++;
  }

  /** Gives a node a new port. Outside `addLink`, the caller says where the port leads and calls `joinInterfaces`. */
  addInterface(
    node: NetworkNode,
    { name, kind, rate, cost, mtu, edge }: Pick<Interface, "name" | "kind" | "rate" | "cost" | "mtu" | "edge">,
  ): Interface {
    const mac = (node.type === "host" ? node.spec.mac : undefined) ?? this.newMac();
    const port: Port = node.engine.addPort(mac);
    const added: Interface = {
      name,
      kind,
      rate,
      cost,
      mtu,
      edge,
      node,
      index: port.index,
      port,
      mac,
      up: true,
      addresses: [],
      segment: [],
      learned: new Map(),
    };
    port.mtu = mtu;
    node.interfaces[port.index] = added;
    this.interfaceAt.set(port.at, added);
    return added;
  }

  /** Call it while features build, so that the link gets addresses. */
  addLink(name: string, spec: LinkSpec): Link {
    const path = ["links", name, "between"];
    const nodes = spec.between.map((end) => this.node(end, path));
    if (nodes[0] === nodes[1]) throw this.origin.error(path, "a link must join two different nodes");
    for (const { type, interfaces, name: host } of nodes) {
      if (type !== "host" || interfaces.length === 0) continue;
      throw this.origin.error(path, `${host} already has the link ${interfaces[0].name}, and a host has only one`);
    }
    if (spec.priority && spec.weights !== undefined) {
      throw this.origin.error(["links", name, "weights"], "cannot go with `priority: true`; remove one of them");
    }
    const { kind, rate, cost, mtu } = spec;
    const [a, b] = nodes.map((node) => this.addInterface(node, { name, kind, rate, cost, mtu }));
    const wire = (from: Interface, to: Interface): Wire => {
      const priority = spec.priority ?? (from.node.type === "bridge" && !from.node.spec.learning);
      const ends = [from, to].map(({ node, port }) => ({ station: node.engine, port }));
      return new Wire(`${name} ${from.node.name}`, ends[0], ends[1], { ...spec, priority });
    };
    const link: Link = { name, spec, ends: [a, b], wires: [wire(a, b), wire(b, a)] };
    a.link = b.link = link;
    this.links.set(name, link);
    return link;
  }

  /** Both directions, or the one that leaves `from`. Both ends see the link as down while either direction is. */
  setLinkUp(link: Link, up: boolean, from?: NetworkNode): void {
    for (const [index, wire] of link.wires.entries()) {
      if (from === undefined || from === link.ends[index].node) wire.setUp(up);
    }
    for (const end of link.ends) this.setInterfaceUp(end, link.wires[0].up && link.wires[1].up);
  }

  setInterfaceUp(changed: Interface, up: boolean): void {
    if (changed.up === up) return;
    changed.up = up;
    if (changed.node.type === "router") changed.node.routing.followInterface(changed);
    for (const listener of this.stateListeners.get(changed.node) ?? []) listener(changed);
  }

  onInterfaceChange(node: NetworkNode, listener: (changed: Interface) => void): void {
    this.stateListeners.set(node, [...(this.stateListeners.get(node) ?? []), listener]);
  }

  /** Adds a flow of users' packets, which results show under this name. */
  addFlow(name: string, fields: Partial<Flow> = {}): FlowMeter {
    const meter = this.plane.addFlow({ toTrace: this.traceCount(name), ...fields });
    this.flows.set(name, meter);
    return meter;
  }

  /** How many first packets each source of this flow must mark for tracing. */
  traceCount(flow: string): number {
    const { trace } = this.options;
    return trace !== undefined && (trace.flow ?? flow) === flow ? trace.count : 0;
  }

  /** Every handler of a node sees every frame that the node punts. */
  onPunt(node: NetworkNode, handler: (frame: PuntedFrame) => void): void {
    node.engine.record.punts = true;
    this.puntHandlers.set(node, [...(this.puntHandlers.get(node) ?? []), handler]);
  }

  /** Sends a protocol's Ethernet frame out of an interface as it is. On a star, `peer` is the neighbor's edge. */
  send(via: Interface, bytes: Uint8Array, peer?: number): void {
    this.plane.commands.inject({
      kind: FrameKind.Send,
      port: via.port.at,
      time: this.clock.now(),
      flow: 0,
      bytes,
      peer,
    });
  }

  /** Sends a protocol's Ethernet frame by a router's own tables, which fill in its MAC addresses. */
  originate(router: NodeOfType<"router">, bytes: Uint8Array): void {
    const port = router.interfaces[0]?.port.at;
    if (port !== undefined)
      this.plane.commands.inject({ kind: FrameKind.Originate, port, time: this.clock.now(), flow: 0, bytes });
  }

  /** Closers run in the reverse of the order in which they were added. */
  onClose(close: () => void | Promise<void>): void {
    this.closers.push(close);
  }

  async close(): Promise<void> {
    try {
      for (const close of this.closers.splice(0).reverse()) await close();
    } finally {
      await this.plane.close();
    }
  }

  private dispatch({ bytes, detail, port, time, flow, mtu, hop }: Frame & PuntDetails): void {
    const from = this.interfaceAt.get(port);
    if (from === undefined) return;
    const frame: PuntedFrame = { bytes, reason: detail, from, time, control: flow === 0, mtu, hop };
    for (const handler of this.puntHandlers.get(from.node) ?? []) handler(frame);
  }
}
