import { formatSize, formatTime } from "../../formats/units.js";
import type { AclStressResult } from "../../measure/acl/stress.js";
import { describeChurn, describePatterns, whole } from "./text.js";

export function describeAclStress(result: AclStressResult): string {
  const { source, rules, workers, buildSeconds, bytes, bytesPerRule, churn, patterns, check } = result;
  return [
    `${source}: ${whole(rules)} rules, ${workers} worker${workers === 1 ? "" : "s"}`,
    `built in     ${formatTime(buildSeconds * 1e9)}`,
    `memory       ${formatSize(bytes)}, ${whole(bytesPerRule)} bytes a rule`,
    ...(churn ? [describeChurn(churn)] : []),
    "",
    describePatterns(patterns),
    "",
    check.firstMismatch === undefined
      ? `All ${whole(check.lookups)} answers agree with a linear scan.`
      : `MISMATCH: ${check.firstMismatch} (${whole(check.mismatches)} wrong answers in all)`,
  ].join("\n");
}
