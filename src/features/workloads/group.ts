// The ends that traffic runs among: hosts, or the edges of a star.
import type { Path } from "../../document/issues.js";
import { didYouMean } from "../../document/near-miss.js";
import type { EngineNode } from "../../engine/node.js";
import type { HeaderSpec } from "../../engine/template.js";
import type { Network } from "../../network/network.js";
import { perNetwork } from "../../network/state.js";
import { BROADCAST_MAC, WIRE_OVERHEAD_BYTES } from "../../wire/ethernet.js";
import { firstHop } from "../traffic/first-hop.js";
import { addressesOf, type Sender, senderOf } from "../traffic/senders.js";
import { type Way, wayBetween } from "./ways.js";

export interface Entrance {
  station: EngineNode;
  /** The port by which its packets seem to arrive. */
  port?: number;
  addressing: Pick<HeaderSpec, "source" | "sourceMac" | "destinationMac">;
}

export interface Group {
  names: readonly string[];
  /** What a frame costs besides its own bytes. */
  overheadBytes: number;
  /** Of the end that the scenario names at `path`. */
  numberOf(name: string, path: Path): number;
  /** In bits per second: the unit of `load`, and what is left of it for frames and their overhead. */
  capacityOf(end: number): number;
  usableOf(end: number): number;
  /** An IPv4 address that leads to it. */
  addressOf(end: number): number;
  entranceOf(end: number): Entrance;
  wayBetween(from: number, to: number): Way | undefined;
}

export type HostGroup = Group & { nodes: Sender[] };

function groupOfHosts(network: Network, names: string[], path: Path): HostGroup {
  const { origin } = network;
  const numbers = new Map(names.map((name, index) => [name, index]));
  const twice = names.find((name, index) => numbers.get(name) !== index);
  if (twice !== undefined) throw origin.error(path, `names ${twice} twice; remove one`);
  if (names.length < 2) throw origin.error(path, "has fewer than two hosts; add some");
  const nodes = names.map((name) => senderOf(network, name, path));
  const rateOf = (end: number): number => nodes[end].interfaces[0].rate;
  const addressOf = (end: number): number => {
    const address = addressesOf(nodes[end]).find((own) => typeof own === "number");
    if (address === undefined) throw origin.error(path, `${names[end]} has no IPv4 address; give it one`);
    return address;
  };
  return {
    ...{ names, nodes, overheadBytes: WIRE_OVERHEAD_BYTES, capacityOf: rateOf, usableOf: rateOf, addressOf },
    numberOf(name, at) {
      const number = numbers.get(name);
      if (number === undefined) throw origin.error(at, `"${name}" is not among the hosts; ${didYouMean(name, names)}`);
      return number;
    },
    entranceOf(end) {
      const [via] = nodes[end].interfaces;
      if (via.segment.length > 2 && !via.segment.some(({ node }) => node.type === "router")) {
        throw origin.error(path, `${names[end]} has no router to send through; add one, or give a \`transport\``);
      }
      const destinationMac = firstHop(via)?.mac ?? BROADCAST_MAC;
      return { station: nodes[end].engine, addressing: { source: addressOf(end), sourceMac: via.mac, destinationMac } };
    },
    wayBetween: (from, to) => wayBetween(nodes[from], nodes[to]),
  };
}

const groupsOf = perNetwork(() => new Map<string, HostGroup>());

/** Entries of `traffic` that name the same hosts share their group. */
export function hostGroup(network: Network, hosts: "all" | string[], path: Path): HostGroup {
  const all = (): string[] =>
    network.nodesOfType("host").flatMap(({ name, spec }) => (spec.type === "host" ? name : []));
  const key = JSON.stringify(hosts);
  const group = groupsOf(network).get(key) ?? groupOfHosts(network, hosts === "all" ? all() : hosts, path);
  groupsOf(network).set(key, group);
  return group;
}
