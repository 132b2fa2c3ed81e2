// What a reader of an RFC 2544 result must know, on the terminal and on the page.
import { formatTime } from "../../formats/units.js";
import type { FrameResult, Rfc2544Result } from "../../measure/rfc2544/result.js";

/** The first says what was measured. */
export function notesOn({ results, resolutionPercent, clock }: Rfc2544Result): string[] {
  const lengths = [
    ...new Set(
      results
        .map(({ trialNs }) => trialNs)
        .sort((a, b) => a - b)
        .map(formatTime),
    ),
  ];
  const length = lengths.length > 1 ? `${lengths[0]} to ${lengths.at(-1)}` : lengths[0];
  const at = (holds: (result: FrameResult) => boolean, note: string): string[] => {
    const sizes = results.filter(holds).map(({ frame }) => frame);
    return sizes.length > 0 ? [`At ${sizes.join(", ")}, ${note}.`] : [];
  };
  const method =
    clock === "wall"
      ? [
          "Performance of a real device, by the wall clock. Latency includes the tester's own share.",
          `The search resolves ${resolutionPercent}% of each figure. A load passes if two of three trials of ${length} do.`,
        ]
      : [
          "Performance of the emulated network, in virtual time. For the speed of this machine, use `slotplane bench`.",
          `The search resolves ${resolutionPercent}% of the line rate or better. Full trials last ${length} of virtual time.`,
        ];
  return [
    ...method,
    "RFC 2544 asks for trials of 60 s, 20 latency runs of 120 s, and 50 back-to-back runs; --trial 60s gives its length.",
    ...results.flatMap(({ frame, requestedFrame }) =>
      frame === requestedFrame ? [] : [`Frames of ${requestedFrame} bytes grew to ${frame}, to hold their headers.`],
    ),
    ...at(
      ({ trialCapped }) => trialCapped,
      "trials may be too short to fill the buffers; a growing backlog counts as loss",
    ),
    ...at(
      ({ testerLimited }) => testerLimited,
      "the tester set the figure, and the device may be faster; give the tester a core of its own, or a faster port",
    ),
    ...at(({ throughput }) => throughput.percentOfLine === 0, "every load that was tried lost frames"),
  ];
}
