// `--require`: the least throughput with no loss that every frame size must have.
import { InputError } from "../../errors.js";
import { formatBitRate, parseTrafficRate } from "../../formats/units.js";
import type { FrameResult, Rate } from "./result.js";

/** So that a figure that is printed as the required one meets it. */
const ROUNDING = 1e-9;

function measureOf(text: string): { least: number; of(rate: Rate): number; format(value: number): string } {
  if (text.endsWith("%")) {
    const least = Number(text.slice(0, -1));
    if (!(least > 0 && least <= 100))
      throw new InputError("--require takes a share above 0% and up to 100%, or a rate");
    return { least, of: (rate) => rate.percentOfLine, format: (value) => `${value.toFixed(2)}%` };
  }
  const rate = parseTrafficRate(text);
  if ("bitsPerSecond" in rate)
    return { least: rate.bitsPerSecond, of: (each) => each.l1BitsPerSecond, format: formatBitRate };
  return { least: rate.packetsPerSecond, of: (each) => each.framesPerSecond, format: (value) => `${value} frames/s` };
}

/** Reads a share of the line rate or a rate. The result gives a sentence for each frame size that falls short of it. */
export function parseRequirement(text: string): (results: FrameResult[]) => string[] {
  const { least, of, format } = measureOf(text);
  return (results) =>
    results.flatMap(({ frame, throughput, testerLimited }) => {
      if (of(throughput) >= least * (1 - ROUNDING)) return [];
      const blame = testerLimited ? "; the tester set that figure, so the device may be faster" : "";
      return [
        `at frame size ${frame}, the throughput of ${format(of(throughput))} is below the required ${text}${blame}`,
      ];
    });
}
