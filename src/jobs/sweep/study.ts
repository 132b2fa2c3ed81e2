// A sweep, as a study whose jobs are runs of the user's scenario.
import { basename, dirname, join } from "node:path";
import { parseScenarioText } from "../../document/read.js";
import { InputError } from "../../errors.js";
import { isModule } from "../../features/star/policy.js";
import { range } from "../../range.js";
import { type LoadedScenario, loadScenario } from "../../scenario/load.js";
import { runLoaded } from "../../scenario/run.js";
import type { Study, StudyOptions } from "../../studies/study.js";
import { type Axis, describePoint, gridOf, type Point } from "./grid.js";
import { outcomeOfRun, type SweepJob, type SweepOutcome, sweepFindings } from "./measures.js";
import { namedFiles } from "./named-files.js";
import { SWITCH, switchOptionsOf, switchOutcome } from "./switch.js";

export interface SweepOptions extends StudyOptions {
  /** A file, and what it holds. */
  scenario: string;
  text: string;
  axes: Axis[];
  set: Record<string, unknown>;
  seeds: number;
  allowCode?: boolean;
}

interface SweepSetup extends SweepOptions {
  /** By the names that the scenario gives them. `scenario` itself is here a name without a folder. */
  files: Map<string, string>;
}

/** Says which point an error of `work` is about. */
function atPoint<T>(point: Point, work: Promise<T>): Promise<T> {
  return work.catch((error) => {
    const settings = describePoint(point);
    if (error instanceof Error && settings.length > 0) error.message += ` (with ${settings})`;
    throw error;
  });
}

/** A live port would tie a run to the wall clock, and to the devices of whichever machine took the job. */
function refusePorts({ scenario, origin }: LoadedScenario): void {
  const [name] = [...scenario.nodes].find(([, { type }]) => type === "port") ?? [];
  if (name !== undefined) throw origin.error(["nodes", name], "a sweep cannot use a live port; make it a host");
}

async function runPoint({ point, seed }: SweepJob, setup: SweepSetup): Promise<SweepOutcome> {
  if (setup.text === SWITCH) {
    const options = switchOptionsOf({ ...setup.set, ...point, seed });
    if (isModule(options.scheduler) && !setup.allowCode)
      throw new InputError(`${options.scheduler} is code; if you trust it, give --allow-code`);
    return switchOutcome(options, setup.files);
  }
  const warnings: string[] = [];
  // A file's location differs from machine to machine, and an outcome must not.
  const byName = (message: string): string =>
    [...setup.files].reduce((text, [name, path]) => text.replaceAll(path, () => name), message);
  const warn = (message: string): void => void warnings.push(byName(message));
  const parsed = parseScenarioText(setup.text, setup.scenario);
  const checked = await loadScenario(parsed, { set: { ...setup.set, ...point, seed }, warn });
  const resolve = (name: string): string => setup.files.get(name) ?? join("<not found>", basename(name));
  const loaded = { ...checked, origin: { ...parsed.origin, resolve } };
  refusePorts(loaded);
  const result = await runLoaded(loaded, { workers: 1, allowCode: setup.allowCode, warn }).catch((error) => {
    if (error instanceof Error) error.message = byName(error.message);
    throw error;
  });
  return outcomeOfRun(result, warnings);
}

/** The scenario's own, unless the user gives one. */
export async function firstSeed({ scenario, text, axes, set }: Omit<SweepOptions, "seed" | "seeds">): Promise<number> {
  if (text === SWITCH) return 1;
  const firstPoint = { ...set, ...Object.fromEntries(axes.map(({ key, values }) => [key, values[0]])) };
  return (await loadScenario(parseScenarioText(text, scenario), { set: firstPoint, warn: () => {} })).scenario.seed;
}

export const study: Study<SweepOptions, SweepSetup, SweepJob, SweepOutcome> = {
  async prepare({ scenario, text, axes, set, seed, seeds, allowCode }) {
    const parsed = parseScenarioText(text === SWITCH ? "{}" : text, scenario);
    // Every point is checked now, so that a misspelled last value does not end a long sweep.
    for (const point of gridOf(axes, seeds)) {
      const options = { set: { ...set, ...point, seed: seed + seeds - 1 }, warn: () => {} };
      if (text === SWITCH) switchOptionsOf(options.set);
      else refusePorts(await atPoint(point, loadScenario(parsed, options)));
    }
    const values = [parsed.tree, set, axes.map((axis) => axis.values)];
    return {
      scenario: basename(scenario),
      text,
      axes,
      set,
      seed,
      seeds,
      files: namedFiles(values, dirname(scenario)),
      ...(allowCode && { allowCode }),
    };
  },
  stages: [
    ({ axes, seed, seeds }) =>
      gridOf(axes, seeds).flatMap((point) => range(seeds).map((offset) => ({ point, seed: seed + offset }))),
  ],
  run: (job, setup) => atPoint(job.point, runPoint(job, setup)),
  fold: (finished, { axes }) => sweepFindings(finished, axes),
};
