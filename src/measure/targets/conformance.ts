// The checks that need no table of the user's.
import { isLookup } from "../../formats/steps.js";
import { seededRandom } from "../../random.js";
import { type Dialect, modeled, removalOf, track } from "./dialect.js";
import type { Entrant } from "./entrant.js";
import type { Limits } from "./limits.js";

const CYCLE_ENTRIES = 128;
/** Enough to drain a pool of some thousand nodes that are never given back. */
const FRESH_CYCLES = 40;
const CYCLES = "add and remove cycles";

/** As much of a case as a table without updates can take. */
function withoutUpdates(steps: string[]): string[] {
  const entries = new Map<string, string>();
  const firstOther = steps.findIndex((step, index) => {
    track(entries, step);
    return entries.size <= index;
  });
  return [...steps.slice(0, firstOther), ...steps.filter(isLookup)];
}

/** With the steps that leave the table empty again. */
function withCleanUp(dialect: Dialect, steps: string[]): string[] {
  const entries = new Map<string, string>();
  for (const step of steps) track(entries, step);
  const left = [...entries.values()];
  return [...steps, ...left.map(removalOf), ...left.slice(-CYCLE_ENTRIES).map(dialect.lookupIn)];
}

function cycleOf(dialect: Dialect, adds: string[]): string[] {
  const probes = adds.slice(-1).map(dialect.lookupIn);
  return [...adds, ...probes, ...adds.map(removalOf), ...probes];
}

/** Cases share a session where they can, since a target may be slow to start. */
export async function checkConformance(entrant: Entrant, limits: Limits, seed: number): Promise<void> {
  const { dialect, result } = entrant;
  const random = seededRandom(seed, "conformance");
  const check = async (name: string, steps: string[]): Promise<void> => {
    const kept = limits.updates ? withCleanUp(dialect, steps) : withoutUpdates(steps);
    await entrant.check(name, modeled(dialect, kept));
    if (!result.correct) return;
    const { refused } = await entrant.session();
    if (refused > 0) entrant.note(`full in ${name}`);
    if (refused > 0 || !limits.updates) await entrant.finish();
  };
  for (const { name, steps } of dialect.cases(limits, random)) {
    if (!result.correct) return;
    await check(name, steps);
  }
  if (!limits.updates || !result.correct) return entrant.finish();
  await entrant.finish();
  const scattered = (): string[] => dialect.scattered(CYCLE_ENTRIES, limits, random);
  await check(CYCLES, Array.from({ length: FRESH_CYCLES }, () => cycleOf(dialect, scattered())).flat());
  // The same entries every time, each added twice. A table may keep nodes for entries that it has once held.
  const adds = scattered();
  if (result.correct) await entrant.checkCycle(CYCLES, [...adds, ...cycleOf(dialect, adds)]);
}
