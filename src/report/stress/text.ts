// The parts of a stress test's summary that FIBs and rule sets share.

import { textTable } from "../../formats/table.js";
import { formatTime } from "../../formats/units.js";
import type { ChurnResult } from "../../measure/stress/churn.js";
import type { PatternResult } from "../../measure/stress/patterns.js";

export const whole = (count: number): string => Math.round(count).toLocaleString("en-US");
const millions = (rate: number): string => (rate / 1e6).toFixed(2);
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export function describePatterns(patterns: readonly PatternResult[]): string {
  return textTable(
    ["keys", "count", "matched", "M lookups/s"],
    patterns.map(({ pattern, keys, hitRate, lookupsPerSecond }) => [
      pattern,
      keys,
      percent(hitRate),
      millions(lookupsPerSecond),
    ]),
  );
}

export function describeChurn(churn: ChurnResult): string {
  const { visibleNs: visible } = churn;
  const change = `${percent(Math.abs(churn.loss))} ${churn.loss < 0 ? "more" : "less"}`;
  return [
    `updates      ${whole(churn.updatesPerSecond)}/s in bulk, over a series of ${whole(churn.updates)}`,
    ...(visible ? [`visible in   ${formatTime(visible.p50)} (median), ${formatTime(visible.p99)} (p99)`] : []),
    `under churn  ${millions(churn.lookupsPerSecond)} M lookups/s at ${whole(churn.pace)} updates/s, ${change} than without`,
    `raced        ${whole(churn.checkedLookups)} checked lookups against the updates`,
  ].join("\n");
}
