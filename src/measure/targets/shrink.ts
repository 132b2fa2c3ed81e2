// Cuts a failure down to the steps that it needs. Each try starts the target afresh, so good guesses come first.
import { entryOf, formatAnswer, isAdd, isLookup } from "../../formats/steps.js";
import { type Dialect, lastEmpty, modeled } from "./dialect.js";
import type { Fault } from "./session.js";

/** Enough copies of a lookup to fill every lane of a vector. */
const VECTOR_COPIES = 64;

/** Steps that make a fresh table fail. */
export interface Finding extends Fault {
  steps: string[];
  stderr: string;
}

/** Runs steps on a fresh table. Gives a finding only if it fails in the same way. */
export type Attempt = (steps: string[], singlyFrom?: number) => Promise<Finding | undefined>;

/** Leaves out removals of what is not there, which a target is never sent. */
function tidy(steps: string[]): string[] {
  const present = new Set<string>();
  return steps.filter((step) => {
    if (isAdd(step)) present.add(entryOf(step));
    return isAdd(step) || isLookup(step) || present.delete(entryOf(step));
  });
}

/** Adds a lookup of the last update's entry, if that is needed for the steps to end with one. */
export function endingInLookup(dialect: Dialect, steps: string[]): string[] {
  const last = steps[steps.length - 1];
  if (isLookup(last)) return steps;
  const add = steps.findLast((step) => isAdd(step) && entryOf(step) === entryOf(last));
  return [...steps, add === undefined ? (steps.findLast(isLookup) ?? last) : dialect.lookupIn(add)];
}

/** Shorter lists that may well fail too, the shortest first. The step at `from` is the one at fault. */
function* guesses(dialect: Dialect, { steps, from, got }: Finding): Generator<string[]> {
  const through = endingInLookup(dialect, steps.slice(0, from + 1));
  const lookup = through[through.length - 1];
  const ending = through.slice(from);
  const updatesFrom = (first: number): string[] => steps.slice(first, from).filter((step) => !isLookup(step));
  const [recent, all] = [updatesFrom(lastEmpty(steps, from)), updatesFrom(0)];
  const expected = formatAnswer(modeled(dialect, through).answerAt(through.length - 1));
  const about = (suspect: (add: string) => boolean): string[] => {
    const entries = new Set([...recent, ending[0]].filter((step) => isAdd(step) && suspect(step)).map(entryOf));
    return [...recent.filter((step) => entries.has(entryOf(step))), ...ending];
  };
  const matching = about((add) => dialect.matches(add, lookup));
  yield matching;
  const nearby = about((add) => dialect.answerOf(add) === got || dialect.answerOf(add) === expected);
  yield nearby;
  yield [...recent, ...ending];
  if (all.length > recent.length) yield [...all, ...ending];
  if (ending.length === 1) yield [...recent, ...Array(VECTOR_COPIES).fill(lookup)];
  yield through;
}

class Shrinker {
  /** Whether `best` has failed on a fresh table. */
  confirmed = false;
  private readonly tried = new Set<string>();

  constructor(
    private readonly dialect: Dialect,
    public best: Finding,
    private readonly attempt: Attempt,
    private readonly deadline: number,
  ) {}

  get late(): boolean {
    return performance.now() > this.deadline;
  }

  /** A crash or a hang is known only to lie in a chunk. This goes through that chunk a step at a time. */
  async locate(): Promise<void> {
    const { steps, from, to } = this.best;
    for (const first of new Set([lastEmpty(steps, from), 0])) {
      if (to - from > 1 && (await this.try(steps.slice(first, to), from - first))) return;
    }
  }

  async guess(): Promise<void> {
    const { kind, from, to, steps } = this.best;
    if (kind !== "leak" && to - from === 1) {
      for (const guess of guesses(this.dialect, this.best)) if (await this.try(guess)) return;
    }
    if (!this.confirmed) await this.try(steps);
  }

  /** Takes away ever smaller runs of units while the rest still fails. Returns whether anything went. */
  async reduce(unitOf: (step: string, index: number) => string | number): Promise<boolean> {
    const before = this.best.steps.length;
    for (let size = Infinity; size > 1 && !this.late; ) {
      const unitsNow = (): (string | number)[] => [...new Set(this.best.steps.slice(0, -1).map(unitOf))];
      let units = unitsNow();
      size = Math.ceil(Math.min(size, units.length) / 2);
      for (let first = 0; first < units.length && !this.late; ) {
        const { steps } = this.best;
        const gone = new Set(units.slice(first, first + size));
        const rest = steps.filter((step, index) => index === steps.length - 1 || !gone.has(unitOf(step, index)));
        if (await this.try(rest)) units = unitsNow();
        else first += size;
      }
    }
    return this.best.steps.length < before;
  }

  private async try(candidate: string[], singlyFrom?: number): Promise<boolean> {
    const steps = endingInLookup(this.dialect, tidy(candidate));
    const name = `${singlyFrom} ${steps.length > VECTOR_COPIES ? this.tried.size : steps.join()}`;
    if (this.late || this.tried.has(name)) return false;
    this.tried.add(name);
    const found = await this.attempt(steps, singlyFrom);
    if (found === undefined) return false;
    this.best = found;
    this.confirmed = true;
    // What follows the fault is seldom needed, but a fault in batches may need it.
    if (found.to < steps.length - 1 || (found.to < steps.length && isLookup(steps[found.to - 1]))) {
      await this.try(steps.slice(0, found.to));
    }
    return true;
  }
}

export interface Shrunk {
  finding: Finding;
  /** The steps failed again on a fresh table. */
  repeatable: boolean;
  /** No step can be left out. */
  minimal: boolean;
}

export async function shrink(dialect: Dialect, found: Finding, attempt: Attempt, deadline: number): Promise<Shrunk> {
  const shrinker = new Shrinker(dialect, found, attempt, deadline);
  if (found.kind !== "leak") await shrinker.locate();
  await shrinker.guess();
  if (shrinker.confirmed) {
    await shrinker.reduce((step) => (isLookup(step) ? "lookups" : entryOf(step)));
    while (await shrinker.reduce((_, index) => index));
  }
  return { finding: shrinker.best, repeatable: shrinker.confirmed, minimal: shrinker.confirmed && !shrinker.late };
}
