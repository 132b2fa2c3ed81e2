// How fast the engine runs on this machine, as text.
import { formatBitRate } from "../formats/units.js";
import type { ForwardSpeed } from "../measure/speed/forward.js";
import type { Speed } from "../measure/speed/rounds.js";
import type { StarSpeed } from "../measure/speed/star.js";
import { textTable } from "./table.js";

const count = (value: number): string => value.toLocaleString("en-US", { maximumFractionDigits: 1 });

function describeSpeed(
  what: string,
  { mpps, spread, nsPerPacket, dropped, packets, stages }: Speed,
  meaning: string,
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
    cost.toFixed(2),
  ]);
  return [...lines, "", textTable(["Stage, on the first worker", "Share", "ns a packet"], rows)].join("\n");
}

const onWorkers = (workers: number): string => `${workers} worker${workers > 1 ? "s" : ""}`;

export function describeForwardSpeed(speed: ForwardSpeed): string {
  const { pipeline, frameBytes, entries, flows, workers, lineRate } = speed;
  const what = `${pipeline}, ${count(frameBytes)}-byte frames, ${count(entries)} entries, ${count(flows)} flows, ${onWorkers(workers)}`;
  return describeSpeed(what, speed, `That sustains an Ethernet line rate of ${formatBitRate(lineRate)}`);
}

export function describeStarSpeed(speed: StarSpeed): string {
  const { edges, cores, scheduler, load, frame, workers, realTimeRatio } = speed;
  const what = `a star of ${edges} edges and ${cores} cores, ${scheduler}, load ${load}, frame ${frame}, ${onWorkers(workers)}`;
  return describeSpeed(what, speed, `A second of virtual time takes ${(1 / realTimeRatio).toPrecision(3)} s`);
}
