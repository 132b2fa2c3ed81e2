import { formatSize, formatTime } from "../../formats/units.js";
import type { FamilyResult, FibStressResult } from "../../measure/fib/options.js";
import { describeChurn, describePatterns, whole } from "./text.js";

function describeFamily(result: FamilyResult): string {
  const { family, routes, nextHops, buildSeconds, lookupBytes, updateBytes, bytesPerRoute, patterns, churn } = result;
  return [
    `${family === "ipv4" ? "IPv4" : "IPv6"}: ${whole(routes)} routes, ${whole(nextHops)} next hops`,
    `built in     ${formatTime(buildSeconds * 1e9)}`,
    `memory       ${formatSize(lookupBytes)} for lookups and ${formatSize(updateBytes)} for updates, ${bytesPerRoute.toFixed(1)} bytes a route`,
    ...(churn ? [describeChurn(churn)] : []),
    ...(patterns.length > 0 ? ["", describePatterns(patterns)] : []),
  ].join("\n");
}

export function describeFibStress({ table, mode, workers, families }: FibStressResult): string {
  const path = mode === "fib" ? "one FIB" : "the classifier and three FIBs";
  const checked = families.reduce((sum, family) => sum + family.checked, 0);
  const wrong = families
    .flatMap((family) => family.mismatches)
    .map(({ key, during, answer, expected }) => `MISMATCH at ${key} in ${during}: got ${answer}, expected ${expected}`);
  return [
    `${table}: ${path}, ${workers} worker${workers === 1 ? "" : "s"}`,
    ...families.map(describeFamily),
    wrong.length > 0 ? wrong.join("\n") : `All ${whole(checked)} checked answers agree with the reference.`,
  ].join("\n\n");
}
