import { EGRESS_OBJECTIVES, type EgressObjective } from "../../paths/egress.js";
import { estimate, groupsOf, mean } from "../statistics.js";
import type { Chart, Findings, Finished, Row } from "../study.js";
import type { EgressSetup } from "./setup.js";
import type { EgressJob, EgressOutcome } from "./study.js";

/** One policy on one instance. */
type Sample = EgressJob & EgressOutcome["scores"][number] & Pick<EgressOutcome, "optima">;

const MEASURES: Record<EgressObjective, { title: string; interval: string }> = {
  bandwidth: { title: "Bandwidth used", interval: "bandwidthCi95" },
  maxIntraUtilization: { title: "Fullest intra-domain link", interval: "intraCi95" },
  maxInterUtilization: { title: "Fullest inter-domain link", interval: "interCi95" },
};

function scoreRow(samples: Sample[]): Row {
  const { policy, alpha, flows, egresses } = samples[0];
  const row: Row = { policy, alpha, flows, egresses };
  for (const objective of EGRESS_OBJECTIVES) {
    const { mean: value, ci95 } = estimate(samples.map(({ score }) => score[objective]));
    row[objective] = value;
    row[MEASURES[objective].interval] = ci95;
  }
  return { ...row, rejected: mean(samples.map(({ score }) => score.rejected)) };
}

/** A policy that leaves flows out would seem cheap, so only the instances in which it placed them all count. */
function gapRow(samples: Sample[], objective: EgressObjective): Row {
  const solved = samples.filter(({ optima }) => (optima?.[objective] ?? 0) > 0);
  const gaps = solved
    .filter(({ score }) => score.rejected === 0)
    .map(({ score, optima }) => 100 * (score[objective] / (optima?.[objective] as number) - 1));
  const { mean: gapPercent, ci95 } = gaps.length > 0 ? estimate(gaps) : { mean: null, ci95: null };
  return { objective, policy: samples[0].policy, gapPercent, ci95, compared: gaps.length, solved: solved.length };
}

function charts({ reference }: EgressSetup): Chart[] {
  return EGRESS_OBJECTIVES.flatMap((y): Chart[] => {
    const { title, interval: error } = MEASURES[y];
    const where = { policy: "shortest-distance", flows: reference.flows };
    return [
      { title: `${title} against flows`, x: "flows", y, error, series: ["policy", "alpha"] },
      { title: `${title} against egress routers`, table: "egress-count", x: "egresses", y, error, series: ["policy"] },
      { title: `${title} against alpha`, x: "alpha", y, error, series: ["policy"], where },
    ];
  });
}

function describeInput({ domain, demands, replications }: EgressSetup): string {
  const runs = `${replications} instances a row.`;
  if (domain === undefined) return `Waxman domains of 100 routers; ${runs}`;
  const given = domain.links.filter(({ capacity }) => capacity !== undefined).length;
  const flows = demands ? `${demands.length} flows from the demands` : "flows drawn at random";
  return `${domain.nodeCount} routers, ${domain.links.length} links (${given} with the file's capacity), ${flows}; ${runs}`;
}

export function findings(finished: Finished<EgressJob, EgressOutcome>[], setup: EgressSetup): Findings {
  const samples = finished.flatMap(({ job, outcome: { scores, optima } }) =>
    scores.map((entry): Sample => ({ ...job, ...entry, optima })),
  );
  const points = (sweep: EgressJob["sweep"]): Sample[][] =>
    groupsOf(
      samples.filter((sample) => sample.sweep === sweep),
      ({ flows, egresses, policy, alpha }) => [flows, egresses, policy, alpha],
    );
  const small = points("optimum");
  const tables: Findings["tables"] = { "egress-count": points("egresses").map(scoreRow) };
  const notes = [describeInput(setup)];
  if (small.length > 0) {
    tables.optimum = EGRESS_OBJECTIVES.flatMap((objective) => small.map((group) => gapRow(group, objective)));
    const { flows, egresses } = small[0][0];
    notes.push(
      `The optimum is that of ${small[0].length} small instances, of ${flows} flows and ${egresses} egress routers.`,
    );
  } else if (setup.smallInstances > 0) notes.push("The domain has too many links for the integer program.");
  return { rows: points("flows").map(scoreRow), tables, notes, charts: charts(setup) };
}
