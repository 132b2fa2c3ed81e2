// The static entries of PBB-TE bridges. Several tunnels may share one, but none may send it elsewhere.
import type { Path } from "../../document/issues.js";
import { didYouMean } from "../../document/near-miss.js";
import type { Network } from "../../network/network.js";
import { type BridgeNode, farEnd, type Interface } from "../../network/nodes.js";
import { perNetwork } from "../../network/state.js";
import { formatMac } from "../../wire/address.js";
import { tunnelKeys } from "./schema.js";

export interface EspEntry {
  bridge: BridgeNode;
  /** The B-DA. */
  address: number;
  vid: number;
  port: number | "here";
}

const entriesOf = perNetwork(() => new Map<string, { port: EspEntry["port"]; users: number }>());
const keyOf = ({ bridge, address, vid }: EspEntry): string => `${address} ${vid} ${bridge.name}`;

export function backboneBridge(network: Network, name: string, path: Path): BridgeNode {
  const bridge = network.node(name, path, "bridge");
  if (bridge.spec.learning) throw network.origin.error(path, `${name} is a learning bridge; name a PBB-TE bridge`);
  return bridge;
}

/** A bridge's first interface toward a neighbor. */
export function interfaceToward({ origin }: Network, bridge: BridgeNode, neighbor: string, path: Path): Interface {
  const neighbors = bridge.interfaces.map((via) => farEnd(via)?.node.name ?? "");
  const via = bridge.interfaces[neighbors.indexOf(neighbor)];
  if (via === undefined)
    throw origin.error(path, `${bridge.name} has no link to "${neighbor}"; ${didYouMean(neighbor, neighbors)}`);
  return via;
}

/** Refuses entries that disagree with those in the bridges, or with each other. */
export function checkEsps(network: Network, entries: EspEntry[], path: Path): void {
  const ports = new Map<string, EspEntry["port"]>();
  for (const entry of entries) {
    const known = ports.get(keyOf(entry)) ?? entriesOf(network).get(keyOf(entry))?.port ?? entry.port;
    ports.set(keyOf(entry), entry.port);
    if (known === entry.port) continue;
    const esp = `${formatMac(entry.address)} on B-VID ${entry.vid}`;
    throw network.origin.error(path, `${entry.bridge.name} already sends ${esp} another way; use another VID`);
  }
}

/** Writes checked entries, and returns what removes them. */
export function addEsps(network: Network, entries: EspEntry[]): () => void {
  const known = entriesOf(network);
  const count = (entry: EspEntry, change: number): void => {
    const users = (known.get(keyOf(entry))?.users ?? 0) + change;
    if (users > 0) known.set(keyOf(entry), { port: entry.port, users });
    else known.delete(keyOf(entry));
    entry.bridge.engine.setEsp(entry.address, entry.vid, users > 0 ? entry.port : undefined);
  };
  for (const entry of entries) count(entry, 1);
  return () => {
    for (const entry of entries) count(entry, -1);
  };
}

export function addListedEsps(network: Network, bridge: BridgeNode): void {
  for (const [index, { address, vid, to }] of tunnelKeys.ofBridge(bridge).esps.entries()) {
    const path = ["nodes", bridge.name, "esps", index];
    const entry = {
      bridge: backboneBridge(network, bridge.name, path),
      address,
      vid,
      port: interfaceToward(network, bridge, to, path).index,
    };
    checkEsps(network, [entry], path);
    addEsps(network, [entry]);
  }
}
