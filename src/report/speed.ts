// How fast the engine runs on this machine, as text.

import { textTable } from "../formats/table.js";
import { formatBitRate } from "../formats/units.js";
import type { ForwardSpeed } from "../measure/speed/forward.js";
import type { NetworkSpeed } from "../measure/speed/network.js";
import type { Speed } from "../measure/speed/rounds.js";
import type { StarSpeed } from "../measure/speed/star.js";

const count = (value: number): string => value.toLocaleString("en-US", { maximumFractionDigits: 1 });

function describeSpeed(
  what: string,
  { mpps, spread, nsPerPacket, dropped, packets, stages }: Speed,
  meaning: string,
  profileUnit = { name: "packet", perPacket: 1 },
): string {
  const lines = [
    `Speed of the engine on this machine: ${what}`,
    `${mpps.toFixed(2)} Mpps (rounds from ${spread.min.toFixed(2)} to ${spread.max.toFixed(2)}), ${nsPerPacket.toFixed(1)} ns a packet`,
    meaning,
    `${count(packets)} packets, ${count(dropped)} dropped`,
  ];
  if (stages === undefined) return lines.join("\n");
  const rows = stages.map(({ stage, share, nsPerPacket: cost }) => [
    stage,
    `${(100 * share).toFixed(1)}%`,
    (cost / profileUnit.perPacket).toFixed(2),
  ]);
  return [...lines, "", textTable(["Stage, on the first worker", "Share", `ns a ${profileUnit.name}`], rows)].join(
    "\n",
  );
}

const onWorkers = (workers: number): string => `${workers} worker${workers > 1 ? "s" : ""}`;

export function describeForwardSpeed(speed: ForwardSpeed): string {
  const { pipeline, frameBytes, entries, flows, workers, lineRate } = speed;
  const what = `${pipeline}, ${count(frameBytes)}-byte frames, ${count(entries)} entries, ${count(flows)} flows, ${onWorkers(workers)}`;
  return describeSpeed(what, speed, `That sustains an Ethernet line rate of ${formatBitRate(lineRate)}`);
}

const slowdown = ({ realTimeRatio }: Speed): string =>
  `A second of virtual time takes ${(1 / realTimeRatio).toLocaleString("en-US", { maximumSignificantDigits: 3 })} s`;

export function describeStarSpeed(speed: StarSpeed): string {
  const { edges, cores, scheduler, load, frame, workers } = speed;
  const what = `a star of ${edges} edges and ${cores} cores, ${scheduler}, load ${load}, frame ${frame}, ${onWorkers(workers)}`;
  return describeSpeed(what, speed, slowdown(speed));
}

export function describeNetworkSpeed(speed: NetworkSpeed): string {
  const { hosts, routers, load, frame, workers, hopsPerPacket, hopsPerSecond, nsPerHop, deliveredMpps } = speed;
  const what = `a fat tree of ${count(hosts)} hosts and ${count(routers)} routers, load ${load}, frame ${frame}, ${onWorkers(workers)}`;
  const meaning = [
    `${(hopsPerSecond / 1e6).toFixed(2)} M hops a second, ${nsPerHop.toFixed(1)} ns a hop, ${deliveredMpps.toFixed(2)} Mpps delivered`,
    `${slowdown(speed)}, after ${speed.setUpSeconds.toFixed(2)} s of set-up`,
  ];
  return describeSpeed(what, speed, meaning.join("\n"), { name: "hop", perPacket: hopsPerPacket });
}
