// The places where connections start and end, and their addresses and ports.
import { FLOW_PORT_BITS } from "../../engine/layout/core.js";
import type { EngineStation } from "../../engine/node.js";
import type { Endpoint } from "../../engine/transport/connections.js";
import type { HostNode, Interface, RouterNode } from "../../network/nodes.js";
import { oncePer } from "../../network/state.js";
import type { Address } from "../../wire/address.js";
import { BROADCAST_MAC } from "../../wire/ethernet.js";
import { firstHop } from "../traffic/first-hop.js";
import { addressesOf } from "../traffic/senders.js";
import type { TransportSpec } from "./schema.js";

const FIRST_DYNAMIC_PORT = 49_152;
/** iperf's. */
const USUAL_PORT = 5001;
export const PORTS_EACH = 2 ** FLOW_PORT_BITS;

export interface NumberedEdge {
  ingress: EngineStation;
  egress: EngineStation;
  /** The number of the port of `ingress` by which traffic enters. */
  port: number;
  mac: number;
  address: number;
}

export type End = HostNode | RouterNode | NumberedEdge;

export const isIpv6 = (address: Address): boolean => typeof address !== "number";

/** Its first address of each IP version, the one that it prefers first. */
export const addressesOfEnd = (end: End): Address[] => ("ingress" in end ? [end.address] : addressesOf(end));

const openedAt = oncePer((_: EngineStation) => ({ count: 0 }));
/** No two segments share a station, so any one's port tells a segment from the rest. */
const lanOf = ({ segment }: Interface): number => segment[0]?.port.at ?? 0;

/** An end's connections count up in the source port, and then in the destination port, so no two are alike. */
function portAssigner(
  station: EngineStation,
  { sourcePort, port = USUAL_PORT }: TransportSpec,
): Endpoint["assignPorts"] {
  const opened = sourcePort === undefined ? openedAt(station) : { count: 0 };
  return (connection) => {
    connection.sourcePort = (sourcePort ?? FIRST_DYNAMIC_PORT) + (opened.count % PORTS_EACH);
    connection.destinationPort = port + Math.floor(opened.count++ / PORTS_EACH);
  };
}

export function endpointOf(end: End, address: Address, spec: TransportSpec): Endpoint {
  const station = "ingress" in end ? end.ingress : end.engine;
  const common = { station, address, assignPorts: portAssigner(station, spec) };
  if ("ingress" in end)
    return { ...common, egress: end.egress, port: end.port, mac: end.mac, routerMac: end.mac, lan: 0 };
  const [via] = end.interfaces;
  return { ...common, mac: via.mac, routerMac: firstHop(via)?.mac ?? BROADCAST_MAC, lan: lanOf(via) };
}
