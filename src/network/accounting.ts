// Gathers a network's counters into a result, and checks that every packet is accounted for.
import { type Drops, type FlowCounts, readNodeDrops, sumDrops, totalDrops } from "../engine/flows.js";
import { PacketType } from "../engine/layout/forward.js";
import { EngineError } from "../errors.js";
import type { Network } from "./network.js";
import type { Link } from "./nodes.js";
import { type BaseResult, type DirectionResult, type FlowResult, type PacketCounts, RESULT_VERSION } from "./result.js";
import { type Warmup, warmupOf } from "./warmup.js";

/**
 * Flooding makes copies of a packet. A copy that its receiver discards cancels out; any other counts as one more
 * packet offered, as each extra fragment does.
 */
function balance(name: string, counts: FlowCounts): PacketCounts {
  const { delivered, inFlight, dropped, copies } = counts;
  const offered = counts.offered + counts.fragments;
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

function directionsOf({ ends, wires, spec }: Link, now: number, warmup: Warmup): DirectionResult[] {
  const mean = (sum: number): number => (now > warmup.end ? Math.max(0, sum / (now - warmup.end)) : 0);
  return wires.map((wire, index) => {
    const [{ busy, waited }, before] = [wire.usage(now), warmup.wires.get(wire)];
    return {
      from: ends[index].node.name,
      to: ends[1 - index].node.name,
      packets: wire.packets,
      utilization: Math.min(1, mean(busy - (before?.busy ?? 0))),
      meanQueueBytes: Math.round(1000 * mean(waited - (before?.waited ?? 0))) / 1000,
      ...(spec.ecn !== undefined || spec.red?.mark ? { marked: wire.timing.marked } : {}),
    };
  });
}

function sinceWarmup(name: string, counts: FlowCounts, now: number, warmup: Warmup): Pick<FlowResult, "afterWarmup"> {
  if (warmup.end === 0) return {};
  const before = warmup.flows.get(name);
  const bytes = counts.deliveredBytes - (before?.deliveredBytes ?? 0);
  const throughputBps = bytes === 0 ? 0 : (8e9 * bytes) / (now - warmup.end);
  return { afterWarmup: { delivered: counts.delivered - (before?.delivered ?? 0), throughputBps } };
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
  const warmup = warmupOf(network);
  plane.countInFlight();
  const flows = [...network.flows].map(([name, meter]): [string, FlowResult] => {
    const counts = meter.counts();
    const { reordered, longestGap, offeredBytes, deliveredBytes, fragments } = counts;
    return [
      name,
      {
        ...balance(name, counts),
        ...(fragments > 0 ? { fragments } : {}),
        reordered,
        latencyNs: meter.latency(),
        longestGapNs: longestGap,
        offeredBytes,
        deliveredBytes,
        ...sinceWarmup(name, counts, durationNs, warmup),
      },
    ];
  });
  const packets = sumOf(flows.map(([, flow]) => flow));
  const types = plane.typeCounts();
  return {
    version: RESULT_VERSION,
    ...(partial ? { partial } : {}),
    durationNs,
    ...(warmup.end > 0 ? { warmupNs: warmup.end } : {}),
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
    links: Object.fromEntries([...network.links].map(([name, link]) => [name, directionsOf(link, durationNs, warmup)])),
    dropsByNode: dropsByNode(network, () => "all").get("all") ?? {},
    host: {
      workers: plane.workers.length,
      wallSeconds,
      mpps: wallSeconds > 0 ? packets.offered / wallSeconds / 1e6 : 0,
    },
  };
}
