// A run's result as text for a person.
import { totalDrops } from "../engine/flows.js";
import { FEATURES } from "../features/index.js";
import { namedTable } from "../formats/table.js";
import { formatTime } from "../formats/units.js";
import { byRank, type Feature, type Topic } from "../network/feature.js";
import type { PacketCounts } from "../network/result.js";
import type { Result } from "./result.js";
import { describeNodes } from "./show.js";
import { describeTrace } from "./trace-text.js";

const count = (value: number): string => value.toLocaleString("en-US");

const BAD_CHECKSUMS =
  "Bad checksums often come from a capture on a host that offloads them; --repair-checksums repairs them.";
const SATURATED = "Saturated: a backlog was still growing at the end, so delays depend on the length of the run.";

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
    packets.dropped["bad-checksum"] && BAD_CHECKSUMS,
  ]
    .filter(Boolean)
    .join("\n");
}

function describeTopic(wanted: Topic, result: Result): string[] {
  return byRank<Feature>(FEATURES).flatMap(
    ({ topic = "traffic", describe }) => (topic === wanted && describe?.(result)) || [],
  );
}

const measuringCaveats = ({ drainNs, saturated }: Result): string[] => [
  drainNs ? `Completion times cover a drain of ${formatTime(drainNs)} more.` : "",
  saturated ? SATURATED : "",
];

/** The parts of the summary that are reasons to doubt its figures. */
export const caveatsOf = (result: Result): string[] =>
  [
    result.partial ? "The run was stopped before its end." : "",
    ...measuringCaveats(result),
    result.packets.dropped["bad-checksum"] ? BAD_CHECKSUMS : "",
    ...byRank<Feature>(FEATURES).map(({ caveat }) => caveat?.(result) ?? ""),
  ].filter(Boolean);

/** What the summary says after its table of flows. */
export const detailsOf = (result: Result): string[] =>
  [
    ...describeTopic("traffic", result),
    ...describeTopic("protocols", result),
    describeNodes(result),
    ...describeTopic("host", result),
    describeTrace(result.trace ?? []),
  ].filter(Boolean);

export function describeRun(result: Result): string {
  const { host, durationNs, partial } = result;
  const speed = `${host.wallSeconds.toFixed(2)} s on ${host.workers} worker${host.workers > 1 ? "s" : ""}, ${host.mpps.toFixed(2)} Mpps`;
  return [
    `${partial ? "Partial result: stopped after" : "Ran"} ${formatTime(durationNs)} of virtual time in ${speed}`,
    describePackets(result),
    flowTable(result),
    ...measuringCaveats(result),
    ...detailsOf(result),
  ]
    .filter(Boolean)
    .join("\n\n");
}
