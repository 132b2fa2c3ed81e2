// `run --show NODE`: a node's state at the end of a run, as tables.
import { fibsOf } from "../control/ospf/routing.js";
import { didYouMean } from "../document/near-miss.js";
import { LABEL_ACTION_SHIFT, LabelAction, LabelEntry } from "../engine/layout/forward.js";
import { InputError } from "../errors.js";
import { type Row, rowTable, titleOf } from "../formats/row-table.js";
import { controlPlaneOf } from "../network/control/plane.js";
import type { Network } from "../network/network.js";
import { holderOf, type NetworkNode, type RouterNode } from "../network/nodes.js";
import type { NextHop } from "../network/routes/routing.js";
import { formatAddress, formatPrefix } from "../wire/address.js";

/** A node's tables, by name. */
export type NodeView = Record<string, Row[]>;

export interface Shown {
  /** The nodes that `--show` names. */
  nodes?: Record<string, NodeView>;
}

function interfaceRows({ interfaces }: NetworkNode): Row[] {
  return interfaces.map(({ name, kind, addresses, up, rate, cost }) => ({
    interface: name,
    kind,
    addresses: addresses.map(formatPrefix).join(", "),
    state: up ? "up" : "down",
    rateBps: rate,
    cost,
  }));
}

function describeNextHop({ via, address, labels = [] }: NextHop): string {
  const neighbor = address === undefined ? "" : `${holderOf(via, address)?.node.name ?? formatAddress(address)} `;
  return `${neighbor}on ${via.name}${labels.length > 0 ? ` push ${labels.join(" ")}` : ""}`;
}

function describeHop({ routing }: RouterNode, hop: number): string {
  if (hop === routing.localHop) return "local";
  return routing.nextHopsOf(hop).map(describeNextHop).join(", ") || "drop";
}

/** Read from the fast path's own tables. Where one table serves as all three, it is shown once, as "all". */
function fibRows(router: RouterNode): Row[] {
  const { routing, spec, interfaces } = router;
  const single = routing.fibs.length === 1;
  return (single ? routing.fibs : fibsOf({ domain: spec.domain, interfaces })).flatMap((fib) =>
    [...routing.routes(fib)].map(({ prefix, hop, source }) => ({
      fib: single ? "all" : fib,
      prefix: formatPrefix(prefix),
      source,
      nextHops: describeHop(router, hop),
    })),
  );
}

function labelRows(router: RouterNode): Row[] {
  const { memory, record, plane } = router.engine;
  const rows: Row[] = [];
  plane.synchronize();
  for (let label = 0; label < record.labelCount; label++) {
    const entry = memory.record(LabelEntry, record.labels, label);
    const action = entry.action >>> LABEL_ACTION_SHIFT;
    if (action === LabelAction.Unknown) continue;
    rows.push({
      label,
      action: action === LabelAction.Swap ? `swap ${entry.outLabel}` : "pop",
      nextHops: action === LabelAction.Pop ? "look up" : describeHop(router, entry.action % 2 ** LABEL_ACTION_SHIFT),
    });
  }
  return rows;
}

function viewOf(network: Network, node: NetworkNode): NodeView {
  const tables = node.type === "router" ? { fibs: fibRows(node), labels: labelRows(node) } : undefined;
  return { interfaces: interfaceRows(node), ...controlPlaneOf(network).sectionsOf(node), ...tables };
}

/** An observer for a run. It refuses an unknown name at once, and at the end puts the nodes' tables in the result. */
export function showNodes(names: readonly string[]): (network: Network) => (result: Shown) => void {
  return (network) => {
    const nodes = names.map((name) => {
      const node = network.nodes.get(name);
      if (node !== undefined) return node;
      throw new InputError(`--show: there is no node "${name}"; ${didYouMean(name, network.nodes.keys())}`);
    });
    return (result) => {
      if (nodes.length > 0) result.nodes = Object.fromEntries(nodes.map((node) => [node.name, viewOf(network, node)]));
    };
  };
}

/** Empty without `--show`. */
export function describeNodes({ nodes = {} }: Shown): string {
  const sections = Object.entries(nodes).flatMap(([name, view]) =>
    Object.entries(view).map(([key, rows]) => `${name}: ${titleOf(key)}\n${rows.length > 0 ? rowTable(rows) : "none"}`),
  );
  return sections.join("\n\n");
}
