// A run's result: the base, the part of every feature, and what observers add.
import type { AllOf } from "../document/keys.js";
import { FEATURES } from "../features/index.js";
import { baseResultOf } from "../network/accounting.js";
import type { Network } from "../network/network.js";
import type { BaseResult } from "../network/result.js";
import { type Stamped, stamp } from "../provenance.js";
import type { Shown } from "./show.js";
import type { Traced } from "./trace.js";

type Part = NonNullable<ReturnType<NonNullable<(typeof FEATURES)[number]["report"]>>>;

/** Everything outside `host` depends only on the input, the seed and the build. */
export type Result = BaseResult & AllOf<Partial<Part>> & Shown & Traced & Stamped;

function merge(into: object, part: object): void {
  for (const [key, value] of Object.entries(part)) {
    if (Object.hasOwn(into, key)) merge(Reflect.get(into, key), value);
    else Reflect.set(into, key, value);
  }
}

/** The result of the run so far, which took `wallSeconds`. */
export function resultOf(network: Network, wallSeconds: number, partial = false): Result {
  const result = baseResultOf(network, wallSeconds, partial);
  for (const feature of FEATURES) merge(result, feature.report?.(network, result) ?? {});
  return stamp(result, { seed: network.scenario.seed }) as Result;
}
