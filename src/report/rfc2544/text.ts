import { textTable } from "../../formats/table.js";
import { formatBitRate, formatTime } from "../../formats/units.js";
import type { FrameResult, Rate, Rfc2544Result } from "../../measure/rfc2544/procedures.js";

function rateTable(results: FrameResult[], rateOf: (result: FrameResult) => Rate): string {
  const rows = results.map((result) => {
    const { framesPerSecond, l1BitsPerSecond, l2BitsPerSecond, percentOfLine } = rateOf(result);
    return [
      String(result.frame),
      framesPerSecond,
      formatBitRate(l1BitsPerSecond),
      formatBitRate(l2BitsPerSecond),
      `${percentOfLine.toFixed(2)}%`,
    ];
  });
  return textTable(["Frame", "Frames/s", "L1 rate", "L2 rate", "Of line rate"], rows);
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

function notesOn({ results, resolutionPercent }: Rfc2544Result): string {
  const lengths = [
    ...new Set(
      results
        .map(({ trialNs }) => trialNs)
        .sort((a, b) => a - b)
        .map(formatTime),
    ),
  ];
  const length = lengths.length > 1 ? `${lengths[0]} to ${lengths.at(-1)}` : lengths[0];
  const capped = results.filter(({ trialCapped }) => trialCapped).map(({ frame }) => frame);
  return [
    `The search resolves ${resolutionPercent}% of the line rate. Trials last ${length} of virtual time, and run once.`,
    "RFC 2544 asks for trials of 60 s, 20 latency runs of 120 s, and 50 back-to-back runs; --trial 60s gives its length.",
    ...(capped.length > 0
      ? [`At ${capped.join(", ")}, trials may be too short to fill the buffers; a growing backlog counts as loss.`]
      : []),
  ].join("\n");
}

export function describeRfc2544(result: Rfc2544Result): string {
  const { results, toleratedLossPercent } = result;
  return [
    "Performance of the emulated network, in virtual time. For the speed of this machine, use `slotplane bench`.",
    `Throughput with no loss\n${rateTable(results, ({ throughput }) => throughput)}`,
    `Throughput with ${toleratedLossPercent}% loss\n${rateTable(results, ({ throughputWithLoss }) => throughputWithLoss)}`,
    `Latency at the throughput with no loss, from first bit in to last bit out\n${latencyTable(results)}`,
    `Frame loss by offered load\n${lossTable(results)}`,
    `Back-to-back frames\n${burstTable(results)}`,
    notesOn(result),
  ].join("\n\n");
}
