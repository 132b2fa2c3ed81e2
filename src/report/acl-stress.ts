import { formatTime } from "../formats/units.js";
import type { AclStressResult } from "../measure/acl/stress.js";
import { textTable } from "./table.js";

const whole = (value: number): string => Math.round(value).toLocaleString("en-US");
const millions = (value: number): string => (value / 1e6).toFixed(2);

function describeChurn({ churn, patterns }: AclStressResult): string[] {
  if (churn === undefined) return [];
  const { p50, p99, max } = churn.visibleNs;
  return [
    `Updates in bulk: ${whole(churn.bulkUpdatesPerSecond)} a second`,
    `At ${whole(churn.updatesPerSecond)} a second: ${millions(churn.lookupsPerSecond)} M lookups/s on ` +
      `${patterns[0].pattern} keys, against ${millions(churn.quietLookupsPerSecond)} with none`,
    `Update to visible: median ${formatTime(p50)}, p99 ${formatTime(p99)}, longest ${formatTime(max)}`,
    "",
  ];
}

export function describeAclStress(result: AclStressResult): string {
  const { check, workers } = result;
  const rows = result.patterns.map(({ pattern, keys, matched, lookupsPerSecond }) => [
    pattern,
    keys,
    `${(100 * matched).toFixed(1)}%`,
    millions(lookupsPerSecond),
  ]);
  return [
    `${whole(result.rules)} rules (${result.source}), ${workers} worker${workers > 1 ? "s" : ""}`,
    `Built in ${formatTime(result.buildSeconds * 1e9)}: ${whole(result.bytes)} bytes, ${whole(result.bytesPerRule)} a rule`,
    "",
    textTable(["Pattern", "Keys", "Matched", "M lookups/s"], rows),
    "",
    ...describeChurn(result),
    `Checked ${whole(check.lookups)} answers against a linear scan: ${check.mismatches === 0 ? "all right" : `${whole(check.mismatches)} WRONG`}`,
  ].join("\n");
}
