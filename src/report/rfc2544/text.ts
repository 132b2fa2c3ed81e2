import { textTable } from "../../formats/table.js";
import { formatBitRate, formatTime } from "../../formats/units.js";
import type { FrameResult, Rate, Rfc2544Result } from "../../measure/rfc2544/result.js";
import { notesOn } from "./notes.js";

const percent = (value: number): string => `${value > 0 && value < 1 ? value.toPrecision(3) : value.toFixed(2)}%`;
const count = (value: number): string => value.toLocaleString("en-US");

function rateTable(results: FrameResult[], rateOf: (result: FrameResult) => Rate): string {
  const rows = results.map((result) => {
    const { framesPerSecond, l1BitsPerSecond, l2BitsPerSecond, percentOfLine, spread } = rateOf(result);
    return [
      String(result.frame),
      framesPerSecond,
      formatBitRate(l1BitsPerSecond),
      formatBitRate(l2BitsPerSecond),
      percent(percentOfLine),
      ...(spread
        ? [
            `${count(spread.low)} to ${count(spread.high)}`,
            result.testerLimited ? "the tester" : percentOfLine < 100 ? "the device" : "the line",
          ]
        : []),
    ];
  });
  const more = rateOf(results[0]).spread ? ["Spread, frames/s", "Limited by"] : [];
  return textTable(["Frame", "Frames/s", "L1 rate", "L2 rate", "Of line rate", ...more], rows);
}

function latencyTable(results: FrameResult[]): string {
  const rows = results.map(({ frame, latencyNs: { min, mean, p99, max } }) => [
    String(frame),
    ...[min, mean, p99, max].map(formatTime),
  ]);
  return textTable(["Frame", "Min", "Mean", "p99", "Max"], rows);
}

function lossTable(results: FrameResult[]): string {
  const longest = results.reduce(
    (most, { lossCurve }) => (lossCurve.length > most.length ? lossCurve : most),
    results[0].lossCurve,
  );
  const rows = results.map(({ frame, lossCurve }) => [
    String(frame),
    ...longest.map((_, step) => (step < lossCurve.length ? `${lossCurve[step].lossPercent.toFixed(2)}%` : "-")),
  ]);
  return textTable(["Frame", ...longest.map(({ percentOfLine }) => `at ${percentOfLine}%`)], rows);
}

function burstTable(results: FrameResult[]): string {
  const rows = results.map(({ frame, backToBack }) => [
    String(frame),
    backToBack.wholeTrial ? "no limit found" : backToBack.frames,
  ]);
  return textTable(["Frame", "Frames"], rows);
}

function streamTable(results: FrameResult[]): string {
  const rows = results.flatMap(({ frame, streams }) =>
    streams.map(({ name, throughput, latencyNs }) => [
      `${name} at ${frame}`,
      throughput.framesPerSecond,
      formatBitRate(throughput.l1BitsPerSecond),
      percent(throughput.percentOfLine),
      formatTime(latencyNs.mean),
    ]),
  );
  return textTable(["Stream", "Frames/s", "L1 rate", "Of line rate", "Mean latency"], rows);
}

/** A device's loads are tenths of what the tester could offer, so each size has its own. */
function deviceLossTable(results: FrameResult[]): string {
  const rows = results.flatMap(({ frame, lossCurve }) =>
    lossCurve.map(({ percentOfLine, lossPercent }) => [String(frame), percent(percentOfLine), percent(lossPercent)]),
  );
  return textTable(["Frame", "Offered", "Lost"], rows);
}

export function describeRfc2544(result: Rfc2544Result): string {
  const { results, toleratedLossPercent, clock } = result;
  const [subject, ...notes] = notesOn(result);
  return [
    subject,
    `Throughput with no loss\n${rateTable(results, ({ throughput }) => throughput)}`,
    ...(results[0].streams.length > 1 ? [`Of each stream\n${streamTable(results)}`] : []),
    `Throughput with ${toleratedLossPercent}% loss\n${rateTable(results, ({ throughputWithLoss }) => throughputWithLoss)}`,
    `Latency at the throughput with no loss, from first bit in to last bit out\n${latencyTable(results)}`,
    `Frame loss by offered load\n${(clock === "wall" ? deviceLossTable : lossTable)(results)}`,
    `Back-to-back frames\n${burstTable(results)}`,
    notes.join("\n"),
  ].join("\n\n");
}
