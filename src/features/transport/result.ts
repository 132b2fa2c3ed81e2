import type { Connections } from "../../engine/transport/connections.js";
import { namedTable } from "../../formats/table.js";
import { formatBitRate } from "../../formats/units.js";
import type { Network } from "../../network/network.js";
import { perNetwork } from "../../network/state.js";
import { warmupOf } from "../../network/warmup.js";
import { connectionsOf } from "./connections.js";

export interface TransportResult {
  /** Those that have sent their SYN, and those of them whose receivers hold all their bytes. */
  connections: number;
  completed: number;
  /** The payload that the receivers hold in order. */
  receivedBytes: number;
  /** The rate at which that grew after the warmup. */
  goodputBps: number;
  /** Jain's index of the connections' goodputs, each over the time that it was open. */
  fairness: number;
  /** Segments that were sent again, SYNs and FINs too. */
  retransmitted: number;
  timeouts: number;
  /** Segments that arrived with an ECN mark. */
  marked: number;
}

export interface TransportPart {
  flows: Record<string, { transport?: TransportResult }>;
}

/** What each connection had received when the warmup ended. */
const earlyOf = perNetwork(() => new Map<Connections, Float64Array>());

export function noteWarmup(network: Network): void {
  for (const connections of connectionsOf(network).values()) {
    const received = new Float64Array(connections.count).map((_, index) => connections.receivedOf(index));
    earlyOf(network).set(connections, received);
  }
}

function resultOf(
  connections: Connections,
  early: Float64Array | undefined,
  from: number,
  now: number,
): TransportResult {
  let [started, receivedBytes, measuredBytes] = [0, 0, 0];
  const rates = { count: 0, sum: 0, squares: 0 };
  for (let index = 0; index < connections.count; index++) {
    const start = connections.startOf(index);
    if (start >= now) continue;
    const received = connections.receivedOf(index);
    const measured = received - (early?.[index] ?? 0);
    const open = Math.min(connections.finishOf(index), now) - Math.max(start, from);
    started++;
    receivedBytes += received;
    measuredBytes += measured;
    if (open <= 0) continue;
    rates.count++;
    rates.sum += measured / open;
    rates.squares += (measured / open) ** 2;
  }
  return {
    connections: started,
    completed: connections.completed,
    receivedBytes,
    goodputBps: now > from ? (measuredBytes * 8e9) / (now - from) : 0,
    fairness: rates.squares > 0 ? Math.min(1, rates.sum ** 2 / (rates.count * rates.squares)) : 1,
    retransmitted: connections.sum("retransmitted"),
    timeouts: connections.sum("timeouts"),
    marked: connections.sum("marked"),
  };
}

export function reportTransport(network: Network, now: number): TransportPart {
  const flows = [...connectionsOf(network)].map(([name, connections]) => [
    name,
    { transport: resultOf(connections, earlyOf(network).get(connections), warmupOf(network).end, now) },
  ]);
  return { flows: Object.fromEntries(flows) };
}

export function describeTransport({ flows = {} }: Partial<TransportPart>): string {
  const results = Object.entries(flows).flatMap(([name, { transport }]) => (transport ? [[name, transport]] : []));
  return namedTable<TransportResult>(
    Object.fromEntries(results),
    ["TCP", "Connections", "Completed", "Goodput", "Fairness", "Retransmitted", "Timeouts", "Marked"],
    (each) => [
      each.connections,
      each.completed,
      formatBitRate(each.goodputBps),
      each.fairness.toFixed(3),
      each.retransmitted,
      each.timeouts,
      each.marked,
    ],
  );
}
