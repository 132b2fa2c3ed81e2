// `warmup`: what had been counted when the first stretch ended, for results to leave out.
import type { FlowCounts } from "../engine/flows.js";
import type { Wire, WireUsage } from "../engine/link.js";
import type { Network } from "./network.js";
import { perNetwork } from "./state.js";

export interface Warmup {
  /** 0 until it has ended, so a run that is stopped before then leaves nothing out. */
  end: number;
  wires: Map<Wire, WireUsage>;
  flows: Map<string, FlowCounts>;
}

export const warmupOf = perNetwork((): Warmup => ({ end: 0, wires: new Map(), flows: new Map() }));

/** Calls `note` when the warmup ends, if there is one. */
export function afterWarmup({ scenario, clock }: Network, note: () => void): void {
  if (scenario.warmup > 0) clock.at(scenario.warmup, note);
}

export function scheduleWarmup(network: Network): void {
  const { warmup: end, duration = Number.POSITIVE_INFINITY } = network.scenario;
  if (end >= duration)
    throw network.origin.error(["warmup"], "leaves nothing to measure; make it shorter than `duration`");
  afterWarmup(network, () => {
    const warmup = Object.assign(warmupOf(network), { end });
    for (const wire of network.plane.wires) warmup.wires.set(wire, wire.usage(end));
    for (const [name, meter] of network.flows) {
      warmup.flows.set(name, meter.counts());
      meter.forgetLatencies();
    }
  });
}
