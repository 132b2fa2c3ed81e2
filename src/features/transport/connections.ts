// Adds TCP connections to a network, for any kind of traffic.
import type { Path } from "../../document/issues.js";
import { Algorithm } from "../../engine/layout/transport.js";
import { type ConnectionPlan, Connections } from "../../engine/transport/connections.js";
import { headerBytesOf, LARGEST_WINDOW, type TransportSettings } from "../../engine/transport/settings.js";
import type { FlowList } from "../../formats/fabric/flows.js";
import type { Network } from "../../network/network.js";
import { perNetwork } from "../../network/state.js";
import { hashText } from "../../random.js";
import type { Address } from "../../wire/address.js";
import { WIRE_OVERHEAD_BYTES } from "../../wire/ethernet.js";
import { tagsOf } from "../traffic/generator.js";
import { progressOf } from "../workloads/completion.js";
import type { Group } from "../workloads/group.js";
import { timeOver } from "../workloads/ways.js";
import { addressesOfEnd, type End, endpointOf, isIpv6 } from "./ends.js";
import type { TransportSpec } from "./schema.js";

/** Unless `addresses` gives one for each end, each uses its first. */
interface Ends extends Pick<Group, "names" | "wayBetween"> {
  ends: readonly End[];
  addresses?: readonly Address[];
}

export interface Plan extends Pick<ConnectionPlan, "signals" | "awaits"> {
  transfers: FlowList;
}

const ALGORITHMS = { newreno: Algorithm.NewReno, cubic: Algorithm.Cubic, dctcp: Algorithm.Dctcp };
/** Times are in nanoseconds. */
const DEFAULTS = { frame: 1518, dscp: 0, ttl: 64, initialWindow: 10, minRto: 200e6, initialRto: 1e9 };
const LEAST_SEGMENT_BYTES = 64;

/** By the name of their flow. */
export const connectionsOf = perNetwork(() => new Map<string, Connections>());

function checkEnd({ origin }: Network, end: End, path: Path): void {
  if ("ingress" in end) return;
  if (end.interfaces.length === 0) throw origin.error(path, `${end.name} has no link; add one`);
  if (end.type === "host" && end.spec.type !== "host")
    throw origin.error(path, `${end.name} is a ${end.spec.type}, which has no TCP of its own; name a host or a router`);
}

/** An address of each end, all of one IP version: the one that the last prefers, if they all have it. */
function commonAddresses({ origin }: Network, ends: readonly End[], path: Path): Address[] {
  for (const wanted of addressesOfEnd(ends[ends.length - 1])) {
    const addresses = ends.flatMap((end) => addressesOfEnd(end).filter((own) => isIpv6(own) === isIpv6(wanted)));
    if (addresses.length === ends.length) return addresses;
  }
  throw origin.error(path, "its ends have no IP version in common; give them all IPv4 or IPv6 addresses");
}

function settingsOf(network: Network, name: string, spec: TransportSpec, ipv6: boolean): TransportSettings {
  const { origin, scenario } = network;
  const { frame = DEFAULTS.frame, receiveWindow = LARGEST_WINDOW, ecn = true } = spec;
  const refuse = (key: string, cause: string): Error => origin.error(["traffic", name, key], cause);
  const framing = { ipv6, tags: tagsOf(spec) };
  const headerBytes = headerBytesOf(framing);
  if (frame < headerBytes + LEAST_SEGMENT_BYTES)
    throw refuse("frame", `leaves too little for a segment; make it at least ${headerBytes + LEAST_SEGMENT_BYTES}`);
  if (receiveWindow < frame - headerBytes)
    throw refuse("receiveWindow", `cannot hold a segment; make it at least ${frame - headerBytes}B`);
  if (spec.stop !== undefined && spec.bytes !== undefined)
    throw refuse("stop", "is for connections without `bytes`; remove one of the two");
  if (!ecn && spec.transport === "dctcp") throw refuse("ecn", "DCTCP needs ECN; remove this, or use newreno or cubic");
  return {
    ...framing,
    flow: network.addFlow(name, { streams: 0 }).id,
    algorithm: ALGORITHMS[spec.transport],
    frameBytes: frame,
    dscp: spec.dscp ?? DEFAULTS.dscp,
    ttl: spec.ttl ?? DEFAULTS.ttl,
    initialWindow: spec.initialWindow ?? DEFAULTS.initialWindow,
    receiveWindow,
    ackDelay: spec.delayedAck ?? 0,
    paces: spec.pacing ?? false,
    ecn,
    minRto: spec.minRto ?? DEFAULTS.minRto,
    initialRto: spec.initialRto ?? DEFAULTS.initialRto,
    stop: spec.stop ?? Number.POSITIVE_INFINITY,
    salt: hashText(`${scenario.seed} ${name}`),
    trace: network.traceCount(name),
  };
}

/** Adds the flow `name`, before the start. */
export function addConnections(
  network: Network,
  name: string,
  spec: TransportSpec,
  { ends, addresses, names, wayBetween }: Ends,
  { transfers, ...barriers }: Plan,
): Connections {
  const path = ["traffic", name];
  for (const end of ends) checkEnd(network, end, path);
  const used = addresses ?? commonAddresses(network, ends, path);
  const settings = settingsOf(network, name, spec, isIpv6(used[0]));
  const { count, sources, destinations, bytes, starts } = transfers;
  const plan = { source: sources.subarray(0, count), destination: destinations, bytes, start: starts, ...barriers };
  const connections = new Connections(
    network.plane,
    settings,
    ends.length,
    (end) => endpointOf(ends[end], used[end], spec),
    plan,
  );
  connectionsOf(network).set(name, connections);
  if (bytes[0] !== Number.POSITIVE_INFINITY) {
    progressOf(network).set(name, {
      names,
      transfers,
      idealOf(index) {
        const way = wayBetween(sources[index], destinations[index]);
        const overhead = connections.headerBytes + WIRE_OVERHEAD_BYTES;
        const wireBytes = bytes[index] + Math.ceil(bytes[index] / connections.segmentBytes) * overhead;
        return (
          way && 2 * timeOver(way, overhead, overhead) + timeOver(way, wireBytes, connections.segmentBytes + overhead)
        );
      },
      startOf: (index) => connections.startOf(index),
      finishOf: (index) => connections.finishOf(index),
    });
  }
  return connections;
}
