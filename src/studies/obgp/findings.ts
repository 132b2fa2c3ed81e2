import { sum } from "../../sum.js";
import { estimate, groupsOf, mean } from "../statistics.js";
import type { Chart, Findings, Finished, Row } from "../study.js";
import type { ObgpSetup } from "./study.js";
import type { Trial, TrialOutcome } from "./trial.js";

type Run = Finished<Trial, TrialOutcome>;

const CHARTS: Chart[] = [
  { title: "Blocking", x: "erlangs", y: "blocking", error: "ci95", series: ["protocol", "keepalive"], logY: true },
  { title: "Messages in a holding time", x: "erlangs", y: "messages", series: ["protocol", "keepalive"] },
  {
    title: "Blocking against holding time",
    table: "holding-time",
    x: "holdingTime",
    y: "blocking",
    error: "ci95",
    series: ["protocol"],
    logY: true,
  },
];

function blockingOf(runs: Run[]): { blocking: number; ci95: number | null } {
  const { mean: blocking, ci95 } = estimate(runs.map(({ outcome }) => outcome.blocking));
  return { blocking, ci95 };
}

const messagesOf = (runs: Run[]): number => mean(runs.map(({ outcome }) => outcome.updates + outcome.keepalives));

function mainRow(runs: Run[]): Row {
  const { protocol, erlangs, keepalive } = runs[0].job;
  const updates = mean(runs.map(({ outcome }) => outcome.updates));
  return { protocol, erlangs, keepalive, ...blockingOf(runs), messages: messagesOf(runs), updates };
}

/** The paper's equations 6 and 7. The factor is null where OBGP+ blocked nothing. */
function improvementRow(runs: Run[]): Row {
  const { erlangs, keepalive } = runs[0].job;
  const [obgp, plus] = groupsOf(runs, ({ job }) => job.protocol);
  const { blocking } = blockingOf(plus);
  const blockingFactor = blocking === 0 ? null : blockingOf(obgp).blocking / blocking;
  return { erlangs, keepalive, blockingFactor, extraMessagesPercent: 100 * (messagesOf(obgp) / messagesOf(plus) - 1) };
}

function holdingTimeRow(runs: Run[]): Row {
  const { protocol, erlangs, keepalive, holdingTime } = runs[0].job;
  return { protocol, erlangs, keepalive, holdingTime, ...blockingOf(runs) };
}

function convergenceRow(runs: Run[], event: "down" | "up"): Row {
  const { protocol, erlangs, keepalive } = runs[0].job;
  const byPlacement = runs.map(({ outcome }) => outcome.transitions.filter((transition) => transition.event === event));
  const over = (field: "time" | "stateTime" | "updates") =>
    estimate(byPlacement.map((transitions) => mean(transitions.map((transition) => transition[field]))));
  const total = (field: "broken" | "restored"): number =>
    sum(byPlacement.flat().map((transition) => transition[field]));
  const [time, stateTime] = [over("time"), over("stateTime")];
  return {
    protocol,
    erlangs,
    keepalive,
    event,
    time: time.mean,
    ci95: time.ci95,
    stateTime: stateTime.mean,
    stateTimeCi95: stateTime.ci95,
    updates: over("updates").mean,
    restored: total("broken") === 0 ? null : total("restored") / total("broken"),
  };
}

export function findings(finished: Run[], setup: ObgpSetup): Findings {
  const { shape, destinations, holdingTime, reference } = setup;
  const main = finished.filter(({ job }) => job.holdingTime === holdingTime);
  const points = groupsOf(main, ({ job }) => [job.protocol, job.erlangs, job.keepalive]);
  const variedPlacements = new Set(
    finished.flatMap(({ job }) => (job.holdingTime === holdingTime ? [] : job.placement)),
  );
  const varied = finished
    .filter(({ job }) => variedPlacements.has(job.placement))
    .filter(({ job }) => job.erlangs === reference.erlangs && job.keepalive === reference.keepalive)
    .sort((a, b) => a.job.holdingTime - b.job.holdingTime);
  const failing = points.filter((runs) => runs[0].job.failures > 0);
  return {
    rows: points.map(mainRow),
    tables: {
      improvement: groupsOf(main, ({ job }) => [job.erlangs, job.keepalive]).map(improvementRow),
      "holding-time": groupsOf(varied, ({ job }) => [job.holdingTime, job.protocol]).map(holdingTimeRow),
      convergence: failing.flatMap((runs) => [convergenceRow(runs, "down"), convergenceRow(runs, "up")]),
    },
    notes: [
      `${shape.nodeCount} domains, ${shape.links.length} links, ${shape.nodeCount - destinations} sources, ` +
        `${destinations} destinations; ${setup.placements} placements of ${setup.calls} requests.`,
      `Times are in the unit of the keepalive interval. Messages and updates are per holding time, which is ${holdingTime}.`,
    ],
    charts: CHARTS,
  };
}
