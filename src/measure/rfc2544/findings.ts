// What a search finds, in loads, and the result that is made of it.
import type { Latency } from "../../engine/flows.js";
import { sum } from "../../sum.js";
import type { FrameResult, FrameSize, Rate } from "./result.js";
import { meanFrameBytes, rateOf } from "./streams.js";
import { type Testbed, worstOf } from "./testbed.js";

export interface SearchOptions {
  frame: FrameSize;
  resolution: number;
  /** The length of a full trial, in nanoseconds. */
  trial?: number;
}

export interface Figure {
  load: number;
  spread?: [low: number, high: number];
}

export interface Findings
  extends Pick<FrameResult, "trialNs" | "trialCapped" | "testerLimited" | "lossCurve" | "backToBack" | "fullLoad"> {
  lossless: Figure;
  withLoss: Figure;
  /** By stream. */
  latencies: Latency[];
}

export function frameResultOf(testbed: Testbed, requestedFrame: FrameSize, findings: Findings): FrameResult {
  const { senders, streams, frameBytes, lineRate } = testbed;
  const { lossless, withLoss, latencies, ...rest } = findings;
  const rateAt = ({ load, spread }: Figure): Rate => ({
    ...rateOf(senders, load),
    ...(spread && { spread: { low: Math.round(spread[0] * lineRate), high: Math.round(spread[1] * lineRate) } }),
  });
  const largest = senders.reduce((most, { source }) => Math.max(most, source.meanFrameBytes), 0);
  return {
    frame: requestedFrame === "imix" ? requestedFrame : largest,
    requestedFrame,
    frameBytes,
    lineFramesPerSecond: Math.round(lineRate),
    throughput: rateAt(lossless),
    throughputWithLoss: rateAt(withLoss),
    latencyNs: worstOf(latencies),
    streams: streams.map(({ name, senders: own }, index) => ({
      name,
      frameBytes: meanFrameBytes(own),
      throughput: {
        ...rateOf(own, lossless.load),
        percentOfLine: (100 * lossless.load * sum(own.map(({ share }) => share))) / own.length,
      },
      latencyNs: latencies[index],
    })),
    ...rest,
  };
}
