// Gathers a network's counters into a result, and checks that every packet is accounted for.
import { type Drops, type FlowCounts, readNodeDrops, sumDrops, totalDrops } from "../engine/flows.js";
import { PacketType } from "../engine/layout/forward.js";
import { EngineError } from "../errors.js";
import { WIRE_OVERHEAD_BYTES } from "../wire/ethernet.js";
import type { Network } from "./network.js";
import type { Link } from "./nodes.js";
import { type BaseResult, type DirectionResult, type FlowResult, type PacketCounts, RESULT_VERSION } from "./result.js";

/**
 * Flooding makes copies of a packet. A copy that its receiver discards cancels out; any other counts as one more
 * packet offered.
 */
function balance(name: string, { offered, delivered, inFlight, dropped, copies }: FlowCounts): PacketCounts {
  if (offered + copies !== delivered + totalDrops(dropped) + inFlight) {
    const terms = `${delivered} delivered + ${totalDrops(dropped)} dropped + ${inFlight} in flight`;
    throw new EngineError(`packets of ${name} are not accounted for: ${offered + copies} offered, but ${terms}`);
  }
  const canceled = Math.min(copies, dropped["not-for-us"] ?? 0);
  const rest = Object.entries({ ...dropped, "not-for-us": (dropped["not-for-us"] ?? 0) - canceled });
  return {
    offered: offered + copies - canceled,
    delivered,
    inFlight,
    dropped: Object.fromEntries(rest.filter(([, count]) => count > 0)),
  };
}

export function sumOf(flows: PacketCounts[]): PacketCounts {
  const sum = (field: "offered" | "delivered" | "inFlight"): number =>
    flows.reduce((total, flow) => total + flow[field], 0);
  const dropped = sumDrops(flows.map((flow) => flow.dropped));
  return { offered: sum("offered"), delivered: sum("delivered"), inFlight: sum("inFlight"), dropped };
}

function directionsOf({ ends, wires, spec }: Link, duration: number): DirectionResult[] {
  return wires.map(({ timing }, index) => {
    const sent = ((timing.bytes + WIRE_OVERHEAD_BYTES * timing.packets) * 8e9) / spec.rate;
    // A queue is time that the wire has been promised, which may reach past the end of the run.
    const busy = sent - Math.max(0, timing.busyUntil - duration);
    const utilization = duration > 0 ? Math.min(1, Math.max(0, busy / duration)) : 0;
    return { from: ends[index].node.name, to: ends[1 - index].node.name, packets: timing.packets, utilization };
  });
}

/** Users' drops by node, for each group that `groupOf` names. Drops that it gives no group are left out. */
export function dropsByNode(
  { plane }: Network,
  groupOf: (flow: number, reason: string) => string | undefined,
): Map<string, Record<string, Drops>> {
  const groups = new Map<string, Map<string, Drops>>();
  for (const { name, record } of plane.nodes) {
    for (const { flow, reason, count } of readNodeDrops(plane.memory, record.drops)) {
      const group = groupOf(flow, reason);
      if (group === undefined) continue;
      const byName = groups.get(group) ?? new Map<string, Drops>();
      groups.set(group, byName.set(name, sumDrops([byName.get(name) ?? {}, { [reason]: count }])));
    }
  }
  return new Map([...groups].map(([group, byName]) => [group, Object.fromEntries(byName)]));
}

/** Of the run so far, which took `wallSeconds`. */
export function baseResultOf(network: Network, wallSeconds: number, partial: boolean): BaseResult {
  const { plane } = network;
  const durationNs = network.driver.now;
  plane.countInFlight();
  const flows = [...network.flows].map(([name, meter]): [string, FlowResult] => {
    const counts = meter.counts();
    const { reordered, longestGap, offeredBytes, deliveredBytes } = counts;
    return [
      name,
      {
        ...balance(name, counts),
        reordered,
        latencyNs: meter.latency(),
        longestGapNs: longestGap,
        offeredBytes,
        deliveredBytes,
      },
    ];
  });
  const packets = sumOf(flows.map(([, flow]) => flow));
  const types = plane.typeCounts();
  return {
    version: RESULT_VERSION,
    ...(partial ? { partial } : {}),
    durationNs,
    packets,
    controlPackets: balance("the protocols", plane.controlFlow.counts()),
    types: {
      data: types[PacketType.Data],
      routing: types[PacketType.Routing],
      signaling: types[PacketType.Signaling],
      management: types[PacketType.Management],
      ping: types[PacketType.Ping],
    },
    flows: Object.fromEntries(flows),
    stars: {},
    tunnels: {},
    links: Object.fromEntries([...network.links].map(([name, link]) => [name, directionsOf(link, durationNs)])),
    dropsByNode: dropsByNode(network, () => "all").get("all") ?? {},
    host: {
      workers: plane.workers.length,
      wallSeconds,
      mpps: wallSeconds > 0 ? packets.offered / wallSeconds / 1e6 : 0,
    },
  };
}
