import { totalDrops } from "../../engine/flows.js";
import { describeCommand } from "../../features/live/summary.js";
import { shareOfCapacity } from "../../features/star/result.js";
import { formatBitRate, formatPercent, formatTime } from "../../formats/units.js";
import type { Result } from "../../scenario/result.js";
import { caveatsOf, describePackets, detailsOf } from "../../scenario/summary.js";
import type { Row } from "../../studies/study.js";
import { sum } from "../../sum.js";
import { barFigures } from "../html/bars.js";
import { type Curve, curveFigures, type Marker } from "../html/curves.js";
import type { Figure, Report } from "../html/page.js";
import { largest, MAX_SERIES, topOf } from "../html/plot.js";
import { cellText } from "../rows.js";
import { type FlowRecord, type Recording, ratesOf } from "./recording.js";
import { starFigures } from "./star-figures.js";
import { topologyFigures } from "./topology.js";

/** Two colors are kept for the totals. */
const MAX_FLOWS = MAX_SERIES - 2;
const MAX_DROPPING_NODES = 15;
const MAX_STARS = 8;
/** A rate over fewer packets than this is mostly rounding, so up to MAX_STRIDE samples are drawn as one. */
const PACKETS_A_POINT = 15;
const MAX_STRIDE = 8;

const shownOf = (shown: number, all: number, what: string): string | undefined =>
  shown < all ? `The ${shown} ${what}, of ${all}.` : undefined;

function throughputFigures(recording: Recording, busiest: FlowRecord[], markers: Marker[]): Figure[] {
  const { timesNs, flows, offeredBytes } = recording;
  const packets = sum(busiest[0]?.latencies.map((bucket) => bucket.packets) ?? []);
  const stride = Math.min(MAX_STRIDE, Math.ceil((PACKETS_A_POINT * timesNs.length) / packets));
  const thinned = (samples: number[]): number[] =>
    samples.filter((_, index) => index % stride === 0 || index === samples.length - 1);
  const times = thinned(timesNs);
  const curve = (name: string, bytes: number[]): Curve => ({
    name,
    points: ratesOf(times, thinned(bytes)).map((y, index) => ({ x: (times[index] + times[index + 1]) / 2, y })),
  });
  const delivered = timesNs.map((_, index) => sum(flows.map((flow) => flow.deliveredBytes[index])));
  if (flows.length === 0) return [];
  return curveFigures({
    title: "Throughput over time",
    caption: shownOf(busiest.length, flows.length, "flows that delivered most"),
    wide: true,
    x: { label: "Virtual time", unit: "time" },
    y: { label: "Rate of whole frames", unit: "rate" },
    curves: [
      ...busiest.map(({ name, deliveredBytes }) => curve(name, deliveredBytes)),
      ...(flows.length > 1 ? [curve("all delivered", delivered)] : []),
      { ...curve("all offered", offeredBytes), dashed: true },
    ],
    markers: markers.filter(({ x }) => x >= timesNs[0] && x <= timesNs[timesNs.length - 1]),
  });
}

/** The percentage of a flow's packets that took longer than each latency, as a staircase. */
function tailOf({ name, latencies }: FlowRecord): Curve {
  const delivered = sum(latencies.map(({ packets }) => packets));
  let slower = delivered;
  const points = latencies.flatMap(({ upToNs, packets }) => {
    slower -= packets;
    return [slower + packets, slower].map((count) => ({ x: upToNs, y: (100 * count) / delivered }));
  });
  return { name, points };
}

function latencyFigures(flows: FlowRecord[]): Figure[] {
  const x = { label: "Latency", unit: "time", zero: true } as const;
  const tails = flows.map(tailOf);
  const curves = tails.map(({ name, points }) => ({
    name,
    points: points.map((step) => ({ ...step, y: 100 - step.y })),
  }));
  const whole = curveFigures({
    title: "Latency distribution",
    x,
    y: { label: "Packets this fast or faster (%)" },
    curves,
  });
  if (flows.every(({ latencies }) => latencies.length < 2)) return whole;
  const y = { label: "Packets slower than this (%)", log: true };
  return [...whole, ...curveFigures({ title: "Latency tail", x, y, curves: tails })];
}

function dropFigures({ packets, dropsByNode }: Result): Figure[] {
  const axis = { label: "Dropped (packets)" };
  const nodes = Object.entries(dropsByNode).filter(([, drops]) => totalDrops(drops) > 0);
  const worst = topOf(nodes, MAX_DROPPING_NODES, ([, drops]) => totalDrops(drops));
  const reasons = Object.entries(packets.dropped).map(([name, value]) => ({ name, value }));
  return [
    { title: "Drops by reason", axis, bars: reasons.sort((a, b) => b.value - a.value) },
    {
      title: "Drops by node",
      caption: shownOf(worst.length, nodes.length, "nodes that dropped most"),
      axis,
      bars: worst.flatMap(([name, drops]) => Object.entries(drops).map(([part, value]) => ({ name, part, value }))),
    },
  ].flatMap(barFigures);
}

function completionFigures({ flows }: Result): Figure[] {
  return Object.entries(flows).flatMap(([name, { completion }]) => {
    const sizes = completion?.bySize.filter(({ completed }) => completed > 0) ?? [];
    const curve = (label: string, field: "p50Ns" | "p99Ns"): Curve => ({
      name: label,
      points: sizes.map((size) => ({ x: size.upToBytes, y: size[field] })),
    });
    return curveFigures({
      title: `${name}: flow completion time`,
      x: { label: "Flow size, up to (bytes)", log: true },
      y: { label: "Completion time", unit: "time", log: true },
      curves: [curve("median", "p50Ns"), curve("p99", "p99Ns")],
    });
  });
}

function slowdownFigures({ flows }: Result): Figure[] {
  const finite = Object.entries(flows).filter(([, { completion }]) => completion?.completed);
  const unfinished = finite.map(
    ([name, { completion }]) => `${name} ${(completion?.flows ?? 0) - (completion?.completed ?? 0)}`,
  );
  return (["mean", "p99"] as const).flatMap((statistic) =>
    curveFigures({
      title: `Slowdown by flow size, ${statistic}`,
      caption: `Unfinished flows, which are left out: ${unfinished.slice(0, MAX_SERIES).join(", ")}.`,
      x: { label: "Flow size, up to (bytes)", log: true },
      y: { label: "Time over that on an idle network", log: true },
      curves: finite.slice(0, MAX_SERIES).map(([name, { completion }]) => ({
        name,
        points: (completion?.bySize ?? []).flatMap((row) =>
          row.completed > 0 ? { x: row.upToBytes, y: row[`${statistic}Slowdown`] } : [],
        ),
      })),
    }),
  );
}

function queueFigures({ queues, timesNs }: Recording, markers: Marker[]): Figure[] {
  return curveFigures({
    title: "Queues over time",
    caption: queues.length > MAX_SERIES ? `The ${MAX_SERIES} longest.` : undefined,
    wide: true,
    x: { label: "Virtual time", unit: "time" },
    y: { label: "Mean queue", unit: "size" },
    curves: queues.slice(0, MAX_SERIES).map(({ name, meanBytes }) => ({
      name,
      points: meanBytes.map((y, index) => ({ x: (timesNs[index] + timesNs[index + 1]) / 2, y })),
    })),
    markers: markers.filter(({ x }) => x >= timesNs[0] && x <= timesNs[timesNs.length - 1]),
  });
}

function tablesOf(result: Result, recording: Recording): Record<string, Row[]> {
  const { flows, timesNs, events } = recording;
  return {
    flows: Object.entries(result.flows).map(([flow, counts]) => {
      const { offered, delivered, inFlight, dropped, reordered, longestGapNs, latencyNs } = counts;
      const latencies = Object.entries(latencyNs).map(([name, value]) => [
        `${name}LatencyNs`,
        delivered > 0 ? value : null,
      ]);
      const packets = { offered, delivered, inFlight, dropped: totalDrops(dropped), reordered };
      return { flow, ...packets, ...Object.fromEntries(latencies), longestGapNs };
    }),
    stars: Object.entries(result.stars).map(([star, measures]) => {
      const { throughput, slotFill, fairness = null, throughputBps, capacityBps } = measures;
      return {
        star,
        throughput,
        slotFill,
        fairness,
        throughputBps,
        capacityBps,
        ofCapacity: shareOfCapacity(measures),
      };
    }),
    tunnels: Object.entries(result.tunnels).map(([tunnel, { state, path, error = null }]) => {
      return { tunnel, state, path: path.join(" > "), error };
    }),
    events: events.map(({ atNs, label }) => ({ event: label, atNs })),
    links: Object.entries(result.links).flatMap(([link, directions]) => directions.map((way) => ({ link, ...way }))),
    drops: Object.entries(result.dropsByNode).flatMap(([node, drops]) =>
      Object.entries(drops).map(([reason, packets]) => ({ node, reason, packets })),
    ),
    throughput: flows.flatMap(({ name: flow, deliveredBytes }) =>
      ratesOf(timesNs, deliveredBytes).map((deliveredBps, index) => {
        return { flow, fromNs: timesNs[index], toNs: timesNs[index + 1], deliveredBps };
      }),
    ),
    latency: flows.flatMap(({ name: flow, latencies }) => latencies.map((bucket) => ({ flow, ...bucket }))),
    queues: recording.queues.flatMap(({ name: queue, meanBytes }) =>
      meanBytes.map((bytes, index) => ({ queue, fromNs: timesNs[index], toNs: timesNs[index + 1], meanBytes: bytes })),
    ),
    transfers: recording.transfers,
  };
}

function factsOf({ packets, flows, stars, host, durationNs }: Result): Report["facts"] {
  const ofOffered = (count: number): string =>
    count === 0 ? "0" : `${cellText(count)} (${formatPercent(count / packets.offered)})`;
  const timed = Object.values(flows).filter(({ delivered }) => delivered > 0);
  const waited = sum(timed.map(({ delivered, latencyNs }) => delivered * latencyNs.mean));
  const carried = Object.entries(stars)
    .slice(0, MAX_STARS)
    .map(([name, star]) => [
      `Through ${name}`,
      `${formatBitRate(star.throughputBps)}, ${formatPercent(shareOfCapacity(star))} of ${formatBitRate(star.capacityBps)}`,
    ]);
  return {
    "Packets delivered": ofOffered(packets.delivered),
    Dropped: ofOffered(totalDrops(packets.dropped)),
    "In flight": packets.inFlight,
    ...(timed.length > 0 && {
      "Mean latency": formatTime(waited / sum(timed.map(({ delivered }) => delivered))),
      "Highest p99 of a flow": formatTime(largest(timed.map(({ latencyNs }) => latencyNs.p99))),
    }),
    ...Object.fromEntries(carried),
    "Virtual time": formatTime(durationNs),
    "Wall time": `${formatTime(host.wallSeconds * 1e9)} on ${host.workers} worker${host.workers > 1 ? "s" : ""}`,
  };
}

export function runReport(title: string, result: Result, recording: Recording): Report {
  const markers = recording.events.map(({ atNs, label }) => ({ x: atNs, label }));
  const busiest = topOf(recording.flows, MAX_FLOWS, ({ deliveredBytes }) => deliveredBytes.at(-1) ?? 0);
  const stars = recording.stars.slice(0, MAX_STARS);
  const caveats = caveatsOf(result);
  const output = Object.entries(result.commands ?? {}).map(describeCommand);
  const withoutRepeats = (text: string): string =>
    [...caveats, ...output].reduce((rest, shown) => rest.replace(shown, ""), text).trim();
  return {
    title,
    facts: factsOf(result),
    caveats,
    output: output.join("\n\n"),
    details: [describePackets(result), ...detailsOf(result)].map(withoutRepeats).filter(Boolean).join("\n\n"),
    figures: [
      ...topologyFigures(recording, result),
      ...throughputFigures(recording, busiest, markers),
      ...latencyFigures(busiest),
      ...stars.flatMap((star) => starFigures(star, result.stars[star.name], markers)),
      ...dropFigures(result),
      ...completionFigures(result),
      ...slowdownFigures(result),
      ...queueFigures(recording, markers),
    ],
    tables: tablesOf(result, recording),
  };
}
