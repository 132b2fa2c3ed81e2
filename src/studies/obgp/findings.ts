import { sum } from "../../sum.js";
import { estimate, groupsOf, mean } from "../statistics.js";
import type { Chart, Findings, Finished, Row } from "../study.js";
import type { ObgpSetup } from "./study.js";
import { MODELS, type Trial, type TrialOutcome } from "./trial.js";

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

const of = (runs: Run[], protocol: Trial["protocol"]): Run[] => runs.filter(({ job }) => job.protocol === protocol);

/** The paper's equations 6 and 7. The factor is null where OBGP+ blocked nothing. */
function improvementRow(runs: Run[]): Row {
  const { erlangs, keepalive } = runs[0].job;
  const [obgp, plus] = [of(runs, "obgp"), of(runs, "obgp+")];
  const { blocking } = blockingOf(plus);
  const blockingFactor = blocking === 0 ? null : blockingOf(obgp).blocking / blocking;
  return { erlangs, keepalive, blockingFactor, extraMessagesPercent: 100 * (messagesOf(obgp) / messagesOf(plus) - 1) };
}

function holdingTimeRow(runs: Run[]): Row {
  const { protocol, erlangs, keepalive, holdingTime } = runs[0].job;
  return { protocol, erlangs, keepalive, holdingTime, ...blockingOf(runs) };
}

function convergenceRow(runs: Run[], event: "down" | "up", kind: "transitions" | "loaded"): Row {
  const { protocol, erlangs, keepalive } = runs[0].job;
  const byPlacement = runs.map(({ outcome }) => outcome[kind].filter((transition) => transition.event === event));
  const over = (field: "time" | "stateTime" | "updates") =>
    estimate(byPlacement.map((transitions) => mean(transitions.map((transition) => transition[field] ?? 0))));
  const total = (field: "broken" | "restored"): number =>
    sum(byPlacement.flat().map((transition) => transition[field]));
  const [time, stateTime] = [over("time"), over("stateTime")];
  return {
    ...{ protocol, erlangs, keepalive, event, time: time.mean, ci95: time.ci95 },
    ...(kind === "transitions" && { stateTime: stateTime.mean, stateTimeCi95: stateTime.ci95 }),
    updates: over("updates").mean,
    restored: total("broken") === 0 ? null : total("restored") / total("broken"),
  };
}

const follows = ({ direction, assignment }: ObgpSetup["model"], { job }: Run): boolean =>
  job.direction === direction && (job.assignment === assignment || job.protocol === "obgp+");

/** The protocols side by side, under each choice that the paper leaves open. */
function choiceRows(finished: Run[], { holdingTime, reference }: ObgpSetup): Row[] {
  const compared = finished.filter(
    ({ job }) => job.holdingTime === holdingTime && job.keepalive === reference.keepalive && job.failures > 0,
  );
  return MODELS.flatMap((model) =>
    groupsOf(
      compared.filter((run) => follows(model, run)),
      ({ job }) => job.erlangs,
    ).map((runs): Row => {
      const [plain, obgp, plus] = (["plain-obgp", "obgp", "obgp+"] as const).map((protocol) => of(runs, protocol));
      const slowdown = (kind: "transitions" | "loaded"): number | null => {
        const [slow, quick] = [obgp, plus].map((own) => convergenceRow(own, "down", kind).time as number);
        return quick === 0 ? null : slow / quick;
      };
      return {
        ...model,
        ...improvementRow(runs),
        plainBlocking: blockingOf(plain).blocking,
        obgpBlocking: blockingOf(obgp).blocking,
        plusBlocking: blockingOf(plus).blocking,
        convergenceFactor: slowdown("transitions"),
        loadedConvergenceFactor: slowdown("loaded"),
      };
    }),
  );
}

export function findings(all: Run[], setup: ObgpSetup): Findings {
  const { shape, destinations, holdingTime, reference, model } = setup;
  const finished = all.filter((run) => follows(model, run));
  const main = finished.filter(({ job }) => job.holdingTime === holdingTime);
  const points = groupsOf(main, ({ job }) => [job.protocol, job.erlangs, job.keepalive]);
  const variedPlacements = new Set(
    finished.flatMap(({ job }) => (job.holdingTime === holdingTime ? [] : job.placement)),
  );
  const varied = finished
    .filter(({ job }) => variedPlacements.has(job.placement) && job.protocol !== "plain-obgp")
    .filter(({ job }) => job.erlangs === reference.erlangs && job.keepalive === reference.keepalive)
    .sort((a, b) => a.job.holdingTime - b.job.holdingTime);
  const failing = points.filter((runs) => runs[0].job.failures > 0);
  const convergence = (kind: "transitions" | "loaded"): Row[] =>
    failing.flatMap((runs) => [convergenceRow(runs, "down", kind), convergenceRow(runs, "up", kind)]);
  return {
    rows: points.map(mainRow),
    tables: {
      improvement: groupsOf(main, ({ job }) => [job.erlangs, job.keepalive]).map(improvementRow),
      "holding-time": groupsOf(varied, ({ job }) => [job.holdingTime, job.protocol]).map(holdingTimeRow),
      convergence: convergence("transitions"),
      "convergence-under-load": convergence("loaded"),
      choices: choiceRows(all, setup),
    },
    notes: [
      `${shape.nodeCount} domains, ${shape.links.length} links, ${shape.nodeCount - destinations} sources, ` +
        `${destinations} destinations; ${setup.placements} placements of ${setup.calls} requests.`,
      `Outside the table of choices, lightpaths are ${model.direction}, and OBGP's choice of a wavelength is ${model.assignment}.`,
      `Times are in the unit of the keepalive interval. Messages and updates are per holding time, which is ${holdingTime}.`,
    ],
    charts: CHARTS,
  };
}
