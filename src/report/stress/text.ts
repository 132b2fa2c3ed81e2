// The parts of a stress test's summary that FIBs and rule sets share.

import { textTable } from "../../formats/table.js";
import { formatTime } from "../../formats/units.js";
import type { ChurnResult } from "../../measure/stress/churn.js";
import type { PatternResult } from "../../measure/stress/patterns.js";
import type { Delays, Spread } from "../../measure/stress/timing.js";

export const whole = (count: number): string => Math.round(count).toLocaleString("en-US");
export const millions = (rate: number): string => (rate < 1e6 ? (rate / 1e6).toPrecision(3) : (rate / 1e6).toFixed(2));
export const NOT_MEASURED = "not measured";
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export function describeSpread({ min, max, samples }: Spread, format: (value: number) => string): string {
  return samples === 1 ? "1 sample" : `${format(min)} to ${format(max)}, ${samples} samples`;
}

function describeRate(rate: number | null, spread: Spread | null, format: typeof whole, unit: string): string {
  return rate === null || spread === null ? NOT_MEASURED : `${format(rate)}${unit} (${describeSpread(spread, format)})`;
}

export function describePatterns(patterns: readonly PatternResult[]): string {
  return textTable(
    ["keys", "count", "matched", "M lookups/s", "spread"],
    patterns.map(({ pattern, keys, hitRate, lookupsPerSecond, spread }) => [
      pattern,
      keys,
      percent(hitRate),
      lookupsPerSecond === null ? NOT_MEASURED : millions(lookupsPerSecond),
      spread === null ? "" : describeSpread(spread, millions),
    ]),
  );
}

function describeDelays(delays: Delays | undefined): string {
  if (delays === undefined) return NOT_MEASURED;
  const p99 = delays.p99 === null ? NOT_MEASURED : formatTime(delays.p99);
  return `${formatTime(delays.p50)} (median), ${p99} (p99), ${whole(delays.samples)} samples`;
}

export function describeChurn(churn: ChurnResult): string {
  const { loss, spreads } = churn;
  const raced = describeRate(churn.lookupsPerSecond, spreads.lookupsPerSecond, millions, " M lookups/s");
  const change =
    loss === null ? `loss ${NOT_MEASURED}` : `${percent(Math.abs(loss))} ${loss < 0 ? "more" : "less"} than without`;
  return [
    `updates      ${describeRate(churn.updatesPerSecond, spreads.updatesPerSecond, whole, "/s in bulk")}, over a series of ${whole(churn.updates)}`,
    `visible in   ${describeDelays(churn.visibleNs)}`,
    `under churn  ${churn.lookupsPerSecond === null ? raced : `${raced} at ${whole(churn.pace)} updates/s, ${change}`}`,
    `raced        ${whole(churn.checkedLookups)} checked lookups against the updates`,
  ].join("\n");
}
