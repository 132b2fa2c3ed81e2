// Whether a backlog was still growing when a run ended.
import { type FlowMeter, totalDrops } from "../engine/flows.js";
import { sum } from "../sum.js";
import type { Network } from "./network.js";

/** The second half of the measured time is sampled in four groups of this many. */
const GROUP = 4;
export const BACKLOG_SAMPLES = 4 * GROUP;
/** Growth counts from this share of what arrives. */
const LEAST_GROWTH = 0.005;
/** And from this many standard deviations, were the backlog as random as a Poisson count. */
const NOISE = 3;

/** Counts so far, of packets, cells or flows. */
export interface Backlog {
  arrived: number;
  waiting: number;
}

export function backlogTimes(from: number, to: number): number[] {
  return Array.from({ length: BACKLOG_SAMPLES }, (_, index) =>
    Math.floor(to - ((to - from) * (BACKLOG_SAMPLES - index - 0.5)) / (2 * BACKLOG_SAMPLES)),
  );
}

/** From samples at `backlogTimes`. Each group's mean must pass that of the one before, by a share of what arrived. */
export function isGrowing(samples: readonly Backlog[]): boolean {
  const groups = [0, 1, 2, 3].map((group) => {
    const some = samples.slice(GROUP * group, GROUP * (group + 1));
    return {
      arrived: sum(some.map((each) => each.arrived)) / GROUP,
      waiting: sum(some.map((each) => each.waiting)) / GROUP,
    };
  });
  const rises = groups.slice(1).every(({ arrived, waiting }, before) => {
    return waiting - groups[before].waiting > LEAST_GROWTH * (arrived - groups[before].arrived);
  });
  return rises && groups[3].waiting - groups[0].waiting > NOISE * Math.sqrt(groups[3].waiting + 1);
}

/** Samples each flow's packets in flight at `times`. What it returns tells whether those of any flow grew. */
export function watchBacklogs(
  { clock }: Network,
  meters: readonly FlowMeter[],
  times: readonly number[],
): () => boolean {
  const samples = meters.map((meter) => ({ meter, backlogs: [] as Backlog[] }));
  const take = (): void => {
    for (const { meter, backlogs } of samples) {
      const { offered, copies, fragments, delivered, dropped } = meter.counts();
      const arrived = offered + copies + fragments;
      backlogs.push({ arrived, waiting: arrived - delivered - totalDrops(dropped) });
    }
  };
  for (const time of times) clock.at(time, take);
  return () => samples.some(({ backlogs }) => isGrowing(backlogs));
}
