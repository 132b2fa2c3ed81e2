// How a run in virtual time ends: at its `duration`, or once its flows have drained.
import { areFlowsPilingUp, finishWatcher } from "../features/workloads/completion.js";
import type { Network } from "../network/network.js";
import { backlogTimes, watchBacklogs } from "../network/saturation.js";
import type { Result } from "./result.js";
import type { Scenario } from "./schema.js";

/** While flows drain, the run looks at them whenever it has grown by this share. */
const DRAIN_STEP = 1 / 64;

/** Call it at time zero. What it returns tells, after a complete run, whether a backlog was growing at its `duration`. */
export function watchSaturation(network: Network<Scenario>, duration: number): () => boolean {
  const { traffic, warmup } = network.scenario;
  const starts = [...traffic.values()].map((spec) => ("start" in spec ? spec.start : 0));
  const first = starts.reduce((least, start) => Math.min(least, start), duration);
  const times = backlogTimes(Math.max(first, warmup), duration);
  // What TCP has in flight follows its windows, so its backlog is its open flows.
  const openLoop = [...network.flows].flatMap(([name, meter]) =>
    "transport" in (traffic.get(name) ?? {}) ? [] : meter,
  );
  const arePacketsPilingUp = watchBacklogs(network, openLoop, times);
  return () => arePacketsPilingUp() || areFlowsPilingUp(network, times);
}

/** Runs on past the `duration`. `goesOn` is called now and then, and stops that by returning false, which is then the result. */
export async function drainFlows(network: Network<Scenario>, goesOn: () => boolean): Promise<boolean> {
  const { driver, scenario } = network;
  const [latest, allFinished] = [driver.now + (scenario.drain ?? 0), finishWatcher(network)];
  while (driver.now < latest && !allFinished()) {
    if (!(await driver.runTo(Math.min(Math.ceil(driver.now * (1 + DRAIN_STEP)), latest), goesOn))) return false;
  }
  return true;
}

/** Only completion times come from the drain. Its nearly idle network would dilute every rate. */
export function addDrain(result: Result, { flows, durationNs, partial, host }: Result): void {
  for (const [name, { completion }] of Object.entries(flows))
    if (completion) result.flows[name].completion = completion;
  Object.assign(result, { drainNs: durationNs - result.durationNs, host }, partial && { partial });
}
