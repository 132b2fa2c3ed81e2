// How a run in virtual time ends: at its `duration`, or once its flows have drained.
import { areFlowsPilingUp, finishWatcher } from "../features/workloads/completion.js";
import type { Network } from "../network/network.js";
import { backlogTimes, watchBacklogs } from "../network/saturation.js";
import type { Scenario } from "./schema.js";

/** While flows drain, the run looks at them whenever it has grown by this share. */
const DRAIN_STEP = 1 / 64;

/** Call it at time zero. What it returns tells, after a complete run, whether a backlog was growing at its `duration`. */
export function watchSaturation(network: Network<Scenario>, duration: number): () => boolean {
  const { traffic, warmup } = network.scenario;
  const starts = [...traffic.values()].map((spec) => ("start" in spec ? spec.start : 0));
  const first = starts.reduce((least, start) => Math.min(least, start), duration);
  const times = backlogTimes(Math.max(first, warmup), duration);
  const arePacketsPilingUp = watchBacklogs(network, times);
  return () => arePacketsPilingUp() || areFlowsPilingUp(network, times);
}

/** `goesOn` is called now and then, and stops the run by returning false, which is then the result. */
export async function runAndDrain(
  network: Network<Scenario>,
  duration: number,
  goesOn: () => boolean,
): Promise<boolean> {
  const { driver, scenario } = network;
  const [latest, allFinished] = [duration + (scenario.drain ?? 0), finishWatcher(network)];
  for (let end = duration; await driver.runTo(end, goesOn); end = Math.min(Math.ceil(end * (1 + DRAIN_STEP)), latest)) {
    if (end === latest || allFinished()) return true;
  }
  return false;
}
