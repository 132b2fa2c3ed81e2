// Random valid scenarios, each from a seed. They take tens of milliseconds, and between them use all of the fast path.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Job } from "../support/outcome.js";
import { backbone, lan } from "./bridges.js";
import { Dice, times } from "./dice.js";
import { Draft, ns } from "./draft.js";
import { networkWithProtocols, routedNetwork } from "./routers.js";
import { numberedStars, starOfRouters } from "./stars.js";

/** Seeds take these in turn, so that any run of seeds has them all. */
const FAMILIES = [
  routedNetwork,
  numberedStars,
  routedNetwork,
  networkWithProtocols,
  routedNetwork,
  starOfRouters,
  backbone,
  routedNetwork,
  numberedStars,
  routedNetwork,
  lan,
];

function addFailures(draft: Draft): void {
  const { dice, links, nodes, starParts } = draft;
  const kinds = [Object.keys(links), Object.keys(links), Object.keys(nodes), starParts, starParts];
  times(dice.integer(1, 4), () => {
    const name = dice.pick(dice.pick(kinds.filter((names) => names.length > 0)));
    const direction = name in links ? dice.maybe(0.3, { from: dice.pick(links[name].between) }) : {};
    const [down, up] = [draft.moment(), draft.moment()].sort((a, b) => a - b);
    draft.events.push({ at: ns(down), fail: name, ...direction });
    const soon = dice.chance(0.2) ? down + dice.pick([0, 1, 500]) : up;
    if (dice.chance(0.75)) draft.events.push({ at: ns(soon), restore: name, ...direction });
  });
}

/** Writes the seed's scenario into `folder`, with the files that it names, and says how to run it. */
export function writeRandomScenario(seed: number, folder: string): Job {
  const dice = new Dice(seed);
  const draft = new Draft(dice);
  FAMILIES[seed % FAMILIES.length](draft);
  if (dice.chance(0.4)) addFailures(draft);
  const { top, nodes, links, stars, tunnels, traffic, events, files } = draft;
  // Captures and traces take packets out of the hot loops, so most scenarios have neither.
  const capture = dice.chance(0.1) ? dice.some([...Object.keys(links), ...Object.keys(stars)], 3) : [];
  const duration = ns(draft.start + draft.span);
  const scenario = { version: 1, seed, duration, ...top, nodes, links, stars, tunnels, traffic, events, capture };
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  const file = join(folder, "scenario.json");
  writeFileSync(file, `${JSON.stringify(scenario, null, 1)}\n`);
  return { file, out: capture.length > 0 || dice.chance(0.05), ...dice.maybe(0.05, { trace: dice.pick([3, 40]) }) };
}
