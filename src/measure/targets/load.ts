// Puts the user's table, keys and churn to every target, and times those that can be timed.

import type { Script } from "../../formats/steps.js";
import { entryOf, isLookup } from "../../formats/steps.js";
import { type Timing, timingOf } from "../stress/timing.js";
import { type KeySet, type Load, removalOf, track } from "./dialect.js";
import type { Entrant } from "./entrant.js";
import { LEAST_MEMORY, type MemoryUse } from "./memory.js";
import type { TableFigures } from "./result.js";
import { holdLookups, type Turn, takeTurns } from "./turns.js";

/** Checks that are not timed afterward get this many times `--check-time`. */
const LONG_CHECK = 2;
const MOST_BUILDS = 3;
/** Timed churn has a lookup after this many updates, so a table that builds lazily must build that often. */
const UPDATES_PER_LOOKUP = 256;
const KEYS_AFTER_CHURN = 4096;
/** A table may go wrong under the load of its timing, so this many steps are checked again afterward. */
const AFTER_TIMING = 1024;

export interface Durations {
  /** Of each measurement. */
  milliseconds: number;
  /** The most that is spent on checking one set of generated keys. */
  checkMs: number;
}

/** A target that holds the table. */
interface Holder {
  entrant: Entrant;
  figures: TableFigures;
  loadMs: number;
  /** Of the keys and the churn. */
  steps: { done: number; planned: number };
}

const whole = (count: number): string => count.toLocaleString("en-US");
const withoutAnswers = (steps: string[]): Script => ({ steps, answerAt: () => 0 });
const firstOf = (script: Script, count: number): Script => ({ ...script, steps: script.steps.slice(0, count) });
const isSound = ({ entrant }: Holder): boolean => entrant.result.correct;
const isTimed = (holder: Holder): boolean =>
  isSound(holder) && holder.entrant.untimed === undefined && holder.figures.refused === 0;

/** Null if it is lost in the noise. */
function growthOf(before: MemoryUse | undefined, after: MemoryUse | undefined): MemoryUse | null {
  if (!before || !after) return null;
  const { source } = after;
  const bytes = source === "reported" ? after.bytes : after.bytes - before.bytes;
  return bytes >= LEAST_MEMORY[source] ? { bytes, source } : null;
}

/** The updates that bring back the table of `adds` after some steps. */
function undoing(adds: string[], steps: readonly string[]): string[] {
  const touched = new Set(steps.filter((step) => !isLookup(step)).map(entryOf));
  const before = new Map(adds.map((add) => [entryOf(add), add] as const).filter(([entry]) => touched.has(entry)));
  const after = new Map(before);
  for (const step of steps) track(after, step);
  return [...touched].flatMap((entry) => {
    const [was, is] = [before.get(entry), after.get(entry)];
    return was === is ? [] : [was ?? removalOf(is ?? "")];
  });
}

/** The updates among some steps, with a lookup after each run of them and at the end. */
function thinned(steps: readonly string[], lookup: string): { steps: string[]; updates: number } {
  const updates = steps.filter((step) => !isLookup(step));
  const isLast = (index: number): boolean => (index + 1) % UPDATES_PER_LOOKUP === 0 || index === updates.length - 1;
  return { steps: updates.flatMap((step, index) => (isLast(index) ? [step, lookup] : step)), updates: updates.length };
}

export class LoadTest {
  private readonly holders: Holder[] = [];
  private readonly label: string;
  /** Some lookups in the table as it was loaded. */
  private probes: Script | undefined;

  constructor(
    private readonly load: Load,
    private readonly durations: Durations,
    private readonly onStep: () => void,
  ) {
    this.label = `IPv${load.version}`;
  }

  /** How often `run` calls `onStep` for each target. */
  static stepsOf({ keySets }: Load): number {
    return keySets.length + 2;
  }

  async run(entrants: Entrant[]): Promise<void> {
    for (const entrant of entrants) await this.fill(entrant);
    for (const keySet of this.load.keySets) await this.lookUp(keySet);
    await this.churn();
    for (const { entrant, steps } of this.holders.filter(isSound)) {
      const share = `${whole(steps.done)} of ${whole(steps.planned)}`;
      if (steps.done < steps.planned) entrant.note(`--check-time allowed ${share} ${this.label} keys and updates`);
    }
    for (const entrant of entrants) await entrant.finish();
    await this.timeBuilds();
  }

  private async fill(entrant: Entrant): Promise<void> {
    const { adds, version, largest } = this.load;
    const { dialect, limits } = entrant;
    if (largest > limits.largest) {
      entrant.result.full = true;
      return entrant.note(`full: the ${this.label} table needs numbers up to ${whole(largest)}, and was left out`);
    }
    await entrant.finish();
    const session = await entrant.session();
    session.expect(adds.length);
    const [before, start] = [await session.memory(), performance.now()];
    await entrant.check(`the loading of the ${this.label} table`, withoutAnswers(adds));
    const memory = growthOf(before, await session.memory());
    const { refused } = session;
    const figures: TableFigures = {
      family: `ipv${version}`,
      entries: adds.length,
      refused,
      buildSeconds: null,
      memory: refused === 0 && adds.length > 0 ? memory : null,
      patterns: [],
      updatesPerSecond: null,
    };
    if (refused > 0)
      entrant.note(`full: it refused ${whole(refused)} of ${whole(adds.length)} ${this.label} ${dialect.entries}`);
    entrant.result.tables.push(figures);
    this.holders.push({ entrant, figures, loadMs: performance.now() - start, steps: { done: 0, planned: 0 } });
    this.onStep();
  }

  /** Returns how many steps were done. */
  private async check({ entrant, steps }: Holder, { name, given, pattern }: KeySet, script: Script): Promise<number> {
    const allowed = given ? Infinity : this.durations.checkMs * (pattern === undefined ? LONG_CHECK : 1);
    const during = `${this.label} ${name}`;
    const done = await entrant.check(during, script, performance.now() + allowed);
    steps.done += done;
    steps.planned += script.steps.length;
    this.onStep();
    return done;
  }

  private async lookUp(keySet: KeySet): Promise<void> {
    if (!this.holders.some(isSound)) return;
    const { pattern } = keySet;
    const script = keySet.create();
    this.probes ??= firstOf(script, KEYS_AFTER_CHURN);
    const turns = new Map<Holder, Turn>();
    for (const holder of this.holders.filter(isSound)) {
      const done = await this.check(holder, keySet, script);
      if (pattern === undefined || !isTimed(holder)) continue;
      const turn = await holdLookups(await holder.entrant.session(), script.steps, done, this.durations.milliseconds);
      turns.set(holder, turn);
      if (turn.count < script.steps.length) {
        holder.entrant.note(`it is timed on the first keys of a pattern only, as --duration allows`);
      }
    }
    if (pattern === undefined) return;
    const timings = await this.time(`${pattern} keys`, turns, async ({ entrant }, { session, count }, during) => {
      await session.checkHeld(script, count);
      await entrant.check(during, firstOf(script, AFTER_TIMING), performance.now() + this.durations.checkMs);
    });
    for (const holder of this.holders.filter(isSound)) {
      const keys = turns.get(holder)?.count ?? script.steps.length;
      holder.figures.patterns.push({ pattern, keys, lookupsPerSecond: timings.get(holder) ?? null });
    }
  }

  private async churn(): Promise<void> {
    const { load, probes, durations } = this;
    const holders = this.holders.filter((holder) => isSound(holder) && holder.entrant.limits.updates);
    if (load.churn === undefined || holders.length === 0) return;
    const script = load.churn.create();
    const turns = new Map<Holder, Turn>();
    for (const holder of holders) {
      const { entrant } = holder;
      const start = performance.now();
      const done = await this.check(holder, load.churn, script);
      const stepMs = (performance.now() - start) / done;
      const after = `${this.label} keys after the churn`;
      if (isSound(holder)) await entrant.check(after, withoutAnswers(undoing(load.adds, script.steps.slice(0, done))));
      if (isSound(holder) && probes) await entrant.check(after, probes, performance.now() + durations.checkMs);
      if (!isTimed(holder) || (await entrant.session()).refused > 0) continue;
      const some = script.steps.slice(0, Math.min(done, Math.max(durations.milliseconds / stepMs, UPDATES_PER_LOOKUP)));
      const { steps, updates } = thinned([...some, ...undoing(load.adds, some)], script.steps.find(isLookup) ?? "");
      const session = await entrant.session();
      await session.hold(steps);
      turns.set(holder, { session, count: updates, passMs: stepMs * steps.length });
    }
    const timings = await this.time("churn", turns, ({ entrant }, _, during) =>
      entrant.check(during, firstOf(script, AFTER_TIMING), performance.now() + durations.checkMs),
    );
    for (const [holder, timing] of timings) holder.figures.updatesPerSecond = timing;
  }

  /** A target that fails `recheck` afterward has no figure. */
  private async time(
    what: string,
    turns: Map<Holder, Turn>,
    recheck: (holder: Holder, turn: Turn, during: string) => Promise<unknown>,
  ): Promise<Map<Holder, Timing | null>> {
    const timings = await takeTurns([...turns.values()], this.durations.milliseconds);
    const figures = new Map<Holder, Timing | null>();
    for (const [index, [holder, turn]] of [...turns].entries()) {
      await recheck(holder, turn, `the timing of ${this.label} ${what}`);
      figures.set(holder, isSound(holder) && turn.session.refused === 0 ? timings[index] : null);
    }
    return figures;
  }

  /** Each sample takes a fresh table, so slow builds get one. */
  private async timeBuilds(): Promise<void> {
    const { adds } = this.load;
    const samples = new Map(this.holders.map((holder) => [holder, [] as number[]]));
    for (let round = 0; round < MOST_BUILDS && adds.length > 0; round++) {
      for (const holder of this.holders.filter(isTimed)) {
        const { entrant, figures, loadMs } = holder;
        if (round * loadMs > MOST_BUILDS * this.durations.milliseconds) continue;
        const session = await entrant.session();
        session.expect(adds.length);
        await session.hold([...adds, entrant.dialect.lookupIn(adds[0])]);
        const seconds = samples.get(holder) ?? [];
        seconds.push(await session.time(1, loadMs));
        figures.buildSeconds = session.refused > 0 ? null : timingOf(seconds);
        await entrant.settle(`the timing of the ${this.label} build`);
        await entrant.finish();
      }
    }
  }
}
