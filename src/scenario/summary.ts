// A run's result as text for a person.
import { totalDrops } from "../engine/flows.js";
import { describeBgpState } from "../features/bgp/summary.js";
import { describeControl, describeNodes } from "../features/control/summary.js";
import { describeEgress } from "../features/egress/summary.js";
import { describeLive } from "../features/live/summary.js";
import { describeCounters } from "../features/rules/summary.js";
import { describeStars } from "../features/star/summary.js";
import { textTable } from "../formats/table.js";
import { formatTime } from "../formats/units.js";
import type { PacketCounts, Result } from "../network/result.js";
import { describeTrace } from "./trace-text.js";

const MOST_ROWS = 20;

const count = (value: number): string => value.toLocaleString("en-US");

function listed(counts: Record<string, number>): string {
  return Object.entries(counts)
    .filter(([, value]) => value > 0)
    .map(([name, value]) => `${count(value)} ${name}`)
    .join(", ");
}

function accountOf({ offered, delivered, inFlight, dropped }: PacketCounts): string {
  const reasons = totalDrops(dropped) > 0 ? ` (${listed(dropped)})` : "";
  const terms = `${count(delivered)} delivered + ${count(totalDrops(dropped))} dropped${reasons} + ${count(inFlight)} in flight`;
  return `${count(offered)} offered = ${terms}`;
}

/** A table of things by name; empty if there are none. */
function namedTable<T>(things: Record<string, T>, headings: string[], row: (thing: T) => (string | number)[]): string {
  const entries = Object.entries(things);
  if (entries.length === 0) return "";
  const table = textTable(
    headings,
    entries.slice(0, MOST_ROWS).map(([name, thing]) => [name, ...row(thing)]),
  );
  return entries.length > MOST_ROWS
    ? `${table}\n... and ${count(entries.length - MOST_ROWS)} more; --json has them all`
    : table;
}

function flowTable({ flows }: Result): string {
  const headings = ["Flow", "Offered", "Delivered", "Dropped", "Reordered", "Mean latency", "p99", "Longest gap"];
  return namedTable(flows, headings, ({ offered, delivered, dropped, reordered, latencyNs, longestGapNs }) => [
    offered,
    delivered,
    totalDrops(dropped),
    reordered,
    ...[latencyNs.mean, latencyNs.p99, longestGapNs].map((time) => (delivered > 0 ? formatTime(time) : "-")),
  ]);
}

export function describePackets({ packets, controlPackets, types }: Result): string {
  return [
    `Packets: ${accountOf(packets)}`,
    listed(types) && `Types: ${listed(types)}`,
    controlPackets.offered > 0 && `Protocols' packets: ${accountOf(controlPackets)}`,
    packets.dropped["bad-checksum"] &&
      `Bad checksums often come from a capture on a host that offloads them; --repair-checksums repairs them.`,
  ]
    .filter(Boolean)
    .join("\n");
}

export function describeRun(result: Result): string {
  const { host, durationNs, partial } = result;
  const speed = `${host.wallSeconds.toFixed(2)} s on ${host.workers} worker${host.workers > 1 ? "s" : ""}, ${host.mpps.toFixed(2)} Mpps`;
  return [
    `${partial ? "Partial result: stopped after" : "Ran"} ${formatTime(durationNs)} of virtual time in ${speed}`,
    describePackets(result),
    flowTable(result),
    describeStars(result),
    namedTable(result.tunnels, ["Tunnel", "State", "Path"], ({ state, path, error = "" }) => [
      state,
      path.join(" ") || error,
    ]),
    describeEgress(result),
    describeCounters(result),
    describeControl(result),
    describeBgpState(result),
    describeNodes(result),
    describeLive(result),
    describeTrace(result.trace ?? []),
  ]
    .filter(Boolean)
    .join("\n\n");
}
