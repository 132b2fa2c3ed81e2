import { formatBitRate, formatPercent } from "../../formats/units.js";
import type { FrameResult, Rate, Rfc2544Result } from "../../measure/rfc2544/result.js";
import type { Row } from "../../studies/study.js";
import { barFigures } from "../html/bars.js";
import { type Curve, curveFigures } from "../html/curves.js";
import type { Figure, Report } from "../html/page.js";
import { notesOn } from "./notes.js";

function sizeFigures({ results, toleratedLossPercent }: Rfc2544Result): Figure[] {
  const x = { label: "Frame size (bytes)" };
  const curve = (name: string, value: (result: FrameResult) => number): Curve => ({
    name,
    points: results.map((result) => ({ x: String(result.frame), y: value(result) })),
  });
  const shares = [
    curve("no loss", ({ throughput }) => throughput.percentOfLine),
    curve(`${toleratedLossPercent}% loss`, ({ throughputWithLoss }) => throughputWithLoss.percentOfLine),
  ];
  const frameRates = [
    curve("no loss", ({ throughput }) => throughput.framesPerSecond / 1e6),
    { ...curve("line rate", ({ lineFramesPerSecond }) => lineFramesPerSecond / 1e6), dashed: true },
  ];
  const latencies = (["min", "mean", "p99", "max"] as const).map((name) => curve(name, (row) => row.latencyNs[name]));
  return [
    ...curveFigures({ title: "Throughput", x, y: { label: "Throughput (% of line rate)" }, curves: shares }),
    ...curveFigures({ title: "Frame rate", x, y: { label: "Throughput (Mpps)" }, curves: frameRates }),
    ...curveFigures({ title: "Latency with no loss", x, y: { label: "Latency", unit: "time" }, curves: latencies }),
  ];
}

function overloadFigures({ results }: Rfc2544Result): Figure[] {
  const limited = results.filter(({ backToBack }) => !backToBack.wholeTrial);
  return [
    ...curveFigures({
      title: "Frame loss against load",
      x: { label: "Offered load (% of line rate)" },
      y: { label: "Frames lost (%)" },
      curves: results.map(({ frame, lossCurve }) => ({
        name: frame === "imix" ? frame : `${frame} bytes`,
        points: lossCurve.map(({ percentOfLine, lossPercent }) => ({ x: percentOfLine, y: lossPercent })),
      })),
    }),
    ...barFigures({
      title: "Back-to-back frames, by frame size",
      axis: { label: "Longest burst with no loss (frames)" },
      bars: limited.map(({ frame, backToBack }) => ({ name: String(frame), value: backToBack.frames })),
    }),
  ];
}

const columnsOf = ({ spread, ...rate }: Rate): Row => ({
  ...rate,
  ...(spread && { lowFramesPerSecond: spread.low, highFramesPerSecond: spread.high }),
});

const rowOf = ({
  frame,
  throughput,
  throughputWithLoss,
  latencyNs,
  backToBack,
  trialNs,
  testerLimited,
}: FrameResult): Row => ({
  frame,
  ...columnsOf(throughput),
  percentOfLineWithLoss: throughputWithLoss.percentOfLine,
  ...Object.fromEntries(Object.entries(latencyNs).map(([name, value]) => [`${name}LatencyNs`, value])),
  backToBackFrames: backToBack.wholeTrial ? null : backToBack.frames,
  trialNs,
  testerLimited,
});

export function rfc2544Report(scenario: string, result: Rfc2544Result): Report {
  const { results } = result;
  const headline = ({ frame, throughput, testerLimited }: FrameResult): [string, string] => [
    `Throughput, ${frame === "imix" ? "IMIX" : `${frame} bytes`}`,
    `${testerLimited ? "at least " : ""}${formatBitRate(throughput.l1BitsPerSecond)} (${formatPercent(throughput.percentOfLine / 100)})`,
  ];
  return {
    title: `RFC 2544: ${scenario}`,
    facts: Object.fromEntries(results.map(headline)),
    notes: ["Above is the throughput with no loss, as an L1 rate and as a share of the line rate.", ...notesOn(result)],
    figures: [...sizeFigures(result), ...overloadFigures(result)],
    tables: {
      frames: results.map(rowOf),
      streams: results.flatMap(({ frame, streams }) =>
        streams.map(({ name, throughput, latencyNs }) => ({
          frame,
          stream: name,
          ...columnsOf(throughput),
          meanLatencyNs: latencyNs.mean,
        })),
      ),
      loss: results.flatMap(({ frame, lossCurve }) => lossCurve.map((point) => ({ frame, ...point }))),
    },
  };
}
