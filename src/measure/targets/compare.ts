// Tests and times targets side by side.
import { InputError, type Warn } from "../../errors.js";
import { readSteps } from "../../formats/steps.js";
import { parseTime } from "../../formats/units.js";
import type { IpVersion } from "../../wire/prefix-set.js";
import { millisecondsOf } from "../stress/timing.js";
import { checkConformance } from "./conformance.js";
import { type Dialect, type Load, modeled, track } from "./dialect.js";
import { Entrant } from "./entrant.js";
import { LoadTest } from "./load.js";
import type { Comparison, TargetResult } from "./result.js";
import { BUILT_IN, type TargetSpec } from "./spec.js";

/** The flags about targets. Times have their units. */
export interface TargetOptions {
  targets: TargetSpec[];
  conformance: boolean;
  timeout: string;
  checkTime: string;
  shrinkTime: string;
  /** Of each measurement. */
  duration: string;
  seed: number;
}

/** The user's tables. */
export interface Subject {
  source: string;
  versions: IpVersion[];
  /** Next hops past `largest` wrap round. */
  load(version: IpVersion, largest: number): Load;
}

/** The conformance suite takes about as long as this many other steps. */
const CONFORMANCE_STEPS = 3;

/** Starts each target, so that one that cannot be used is refused before any work. */
async function withEntrants(
  dialect: Dialect,
  options: TargetOptions,
  shrinkMs: number,
  work: (entrants: Entrant[]) => Promise<string>,
): Promise<Comparison> {
  const patience = { timeoutMs: millisecondsOf("--timeout", options.timeout), shrinkMs };
  const entrants = options.targets.map((spec) => new Entrant(spec, dialect, patience));
  let source: string;
  try {
    for (const entrant of entrants) await entrant.introduce();
    source = await work(entrants);
  } finally {
    await Promise.all(entrants.map((entrant) => entrant.finish()));
  }
  const targets = entrants.map(({ result }) => result);
  return { version: 1, ok: targets.every(({ correct }) => correct), kind: dialect.kind, source, targets };
}

/** A target of which no answer could be judged has not passed. */
function withVerdicts(comparison: Comparison): Comparison {
  for (const target of comparison.targets) target.correct &&= target.checked > 0;
  return { ...comparison, ok: comparison.targets.every(({ correct }) => correct) };
}

export async function compareTargets(
  dialect: Dialect,
  options: TargetOptions,
  readSubject: () => Promise<Subject>,
  onProgress: (fraction: number) => void,
): Promise<Comparison> {
  const milliseconds = millisecondsOf("--duration", options.duration);
  const durations = { milliseconds, checkMs: millisecondsOf("--check-time", options.checkTime) };
  return withEntrants(dialect, options, parseTime(options.shrinkTime) / 1e6, async (entrants) => {
    const { source, versions, load: loadOf } = await readSubject();
    const shared = ({ limits }: Entrant): IpVersion[] => versions.filter((each) => limits.versions.includes(each));
    const unfit = entrants.find((entrant) => shared(entrant).length === 0);
    if (unfit) {
      throw new InputError(
        `${source} has only IPv${versions[0]}, which ${unfit.result.name} lacks; give another table`,
      );
    }
    const sound = (): Entrant[] => entrants.filter(({ result }) => result.correct);
    const parts = CONFORMANCE_STEPS * (versions.length + 1) * entrants.length;
    let done = 0;
    for (const entrant of options.conformance ? sound() : []) {
      await checkConformance(entrant, { ...entrant.limits, versions: shared(entrant) }, options.seed);
      done += CONFORMANCE_STEPS;
      onProgress(done / parts);
    }
    for (const version of versions) {
      const holders = sound().filter((entrant) => shared(entrant).includes(version));
      if (holders.length === 0) continue;
      const load = loadOf(version, Math.min(...holders.map(({ limits }) => limits.largest)));
      for (const entrant of holders) if (entrant.untimed) entrant.note(`speed is not measured: ${entrant.untimed}`);
      const step = (): void => {
        done += CONFORMANCE_STEPS / LoadTest.stepsOf(load);
        onProgress(done / parts);
      };
      await new LoadTest(load, durations, step).run(holders);
    }
    return source;
  }).then(withVerdicts);
}

/** The conformance suite for the built-in table, which has a test of its own for the rest. */
export async function checkBuiltIn(dialect: Dialect, options: TargetOptions): Promise<TargetResult> {
  const { targets } = await withEntrants(dialect, options, parseTime(options.shrinkTime) / 1e6, async ([entrant]) => {
    if (options.conformance) await checkConformance(entrant, entrant.limits, options.seed);
    return BUILT_IN;
  });
  return targets[0];
}

/** Runs a file of steps on each target, as it is. */
export async function replay(dialect: Dialect, options: TargetOptions, path: string, warn: Warn): Promise<Comparison> {
  const { steps, repeats } = await readSteps(path, dialect.kind, warn);
  const entries = new Map<string, string>();
  let most = 0;
  for (const step of steps) {
    track(entries, step);
    most = Math.max(most, entries.size);
  }
  if (repeats && entries.size > 0) {
    throw new InputError(`${path} repeats, but does not leave the table empty; remove what it adds`);
  }
  return withEntrants(dialect, options, 0, async (entrants) => {
    for (const entrant of entrants.filter(({ result }) => result.correct)) {
      (await entrant.session()).expect(most);
      if (repeats) await entrant.checkCycle("the replay", steps);
      else await entrant.check("the replay", modeled(dialect, steps));
    }
    return path;
  }).then(withVerdicts);
}
