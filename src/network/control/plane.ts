// The control plane of one network: where features find each node's host and IGP, and add to what `--show` prints.
import type { ControlHost } from "../../control/host.js";
import type { Igp } from "../../control/igp.js";
import type { Row } from "../../formats/row-table.js";
import type { Network } from "../network.js";
import type { NetworkNode } from "../nodes.js";
import { perNetwork } from "../state.js";
import { type ControlNode, EngineControlHost } from "./host.js";
import { ControlLog, type ControlResult } from "./log.js";

export class ControlPlane {
  readonly log: ControlLog;
  /** Of the nodes that run OSPF. */
  readonly igps = new Map<NetworkNode, Igp>();
  private readonly hosts = new Map<NetworkNode, ControlHost>();
  private readonly sections = new Map<NetworkNode, Map<string, () => Row[]>>();

  constructor(private readonly network: Network) {
    this.log = new ControlLog(network.clock);
    for (const { at, ...event } of network.scenario.events) {
      const words = Object.entries(event).flatMap(([key, value]) => (typeof value === "string" ? [key, value] : key));
      network.clock.at(at, () => this.log.eventHappened(words.join(" ")));
    }
  }

  /** Undefined if no protocol runs. */
  result(): ControlResult | undefined {
    return this.hosts.size > 0 ? this.log.result() : undefined;
  }

  /** Made when it is first asked for, which must be after the interfaces have their addresses. */
  hostOf(node: ControlNode): ControlHost {
    const host = this.hosts.get(node) ?? new EngineControlHost(this.network, node, this.log);
    this.hosts.set(node, host);
    return host;
  }

  /** Adds a table to what `--show` prints of the node. The name is in camel case. */
  addSection(node: NetworkNode, name: string, rows: () => Row[]): void {
    this.sections.set(node, (this.sections.get(node) ?? new Map()).set(name, rows));
  }

  sectionsOf(node: NetworkNode): Record<string, Row[]> {
    return Object.fromEntries([...(this.sections.get(node) ?? [])].map(([name, rows]) => [name, rows()]));
  }
}

export const controlPlaneOf = perNetwork((network) => new ControlPlane(network));
